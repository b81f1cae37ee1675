package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"apdubridge/bridge/device/usb"
	"apdubridge/installer"
)

func installCommand(o *options) *cobra.Command {
	cmd := &cobra.Command{
		Use: "install", Short: "Run the bridge in the background, now and at each login; run it again to upgrade", Args: needs(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			plan, err := o.installation()
			if err != nil {
				return err
			}
			return installer.Install(cmd.Context(), cmd.OutOrStdout(), plan)
		},
	}
	o.addServeFlags(cmd)
	o.addLinkFlags(cmd)
	for _, name := range []string{"simulate", "speculos", "allow"} { // taken only to be refused with a reason
		cmd.Flags().Lookup(name).Hidden = true
	}
	return cmd
}

func (o *options) installation() (plan installer.Options, err error) {
	if err := o.checkForService(); err != nil {
		return plan, err
	}
	if o.port == 0 {
		return plan, errors.New("pages must know the service's port; give --port a number other than 0")
	}
	if _, err := usb.New(); err != nil {
		return plan, err
	}
	flags, err := o.serviceFlags()
	return installer.Options{Port: int(o.port), Flags: flags, PortFree: o.tryPort, Answers: o.thisVersionAnswers}, err
}

func (o *options) serviceFlags() (flags []string, err error) {
	for flag, set := range map[string]bool{"--bluetooth": o.bluetooth, "--debug": o.debug, "--no-browser": o.noBrowser} {
		if set {
			flags = append(flags, flag)
		}
	}
	slices.Sort(flags)
	if o.stateDir == "" {
		return flags, nil
	}
	dir, err := filepath.Abs(o.stateDir) // the service starts in another folder
	return append(flags, "--state-dir", dir), err
}

func (o *options) thisVersionAnswers() error {
	version, err := askVersion(o.address(), holderPatience)
	if err == nil && version != currentVersion() {
		return fmt.Errorf("version %s answers, not %s", version, currentVersion())
	}
	return err
}

func uninstallCommand(o *options) *cobra.Command {
	var purge bool
	cmd := &cobra.Command{
		Use: "uninstall", Short: "Stop the background service and remove it", Args: needs(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := installer.Uninstall(cmd.Context(), cmd.OutOrStdout()); err != nil {
				return err
			}
			return o.settleState(cmd.OutOrStdout(), purge)
		},
	}
	cmd.Flags().BoolVar(&purge, "purge", false, "also delete the stored sites and the log")
	return cmd
}

// settleState deletes the state if asked to, and otherwise says that it stays.
func (o *options) settleState(out io.Writer, purge bool) error {
	dir, err := o.dir()
	if err != nil {
		return err
	}
	files := stateFiles(dir)
	switch {
	case len(files) == 0:
	case !purge:
		fmt.Fprintf(out, "The stored sites and the log stay in %s. uninstall --purge deletes them.\n", dir)
	default:
		if err := deleteState(dir, files); err != nil {
			return fmt.Errorf("%w; delete what is left in %s yourself", err, dir)
		}
		fmt.Fprintf(out, "Deleted the stored sites and the log in %s.\n", dir)
	}
	return nil
}

// stateFiles lists only our own files, since --state-dir may name a folder that holds others.
func stateFiles(dir string) (files []string) {
	for _, pattern := range []string{"sites.json", "sites.json.lock", logName, olderLogs} {
		found, _ := fs.Glob(os.DirFS(dir), pattern) // the patterns are valid
		files = append(files, found...)
	}
	return files
}

func deleteState(dir string, files []string) (err error) {
	for _, file := range files {
		err = errors.Join(err, os.Remove(filepath.Join(dir, file)))
	}
	if left, unreadable := os.ReadDir(dir); unreadable == nil && len(left) == 0 {
		_ = os.Remove(dir)
	}
	return err
}
