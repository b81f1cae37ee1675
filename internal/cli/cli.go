// Package cli holds the commands, and is the only place that picks the links.
package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const defaultPort = 11415 // Ledger's USB vendor id

// version is set by the linker in a release.
var version string

// options holds the flags.
type options struct {
	port     uint16
	stateDir string

	simulate  string
	speculos  string
	allow     []string
	bluetooth bool
	noBrowser bool
	debug     bool

	service  bool
	idleExit time.Duration
	log      *slog.Logger // made at first use
}

// Main runs the command line and returns the exit code.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "apdubridge:", asLines(err.Error()))
		return 1
	}
	return 0
}

func rootCommand() *cobra.Command {
	o := &options{}
	root := serveCommand(o)
	root.Use, root.Short, root.Version = "apdubridge", "Lets web pages use a Ledger hardware wallet", currentVersion()
	root.Long = root.Short + ". Without a command it runs serve.\n\nEach flag can also be set in the environment: APDUBRIDGE_STATE_DIR for --state-dir, and so on."
	root.SilenceErrors, root.SilenceUsage, root.CompletionOptions.DisableDefaultCmd = true, true, true
	root.Args = nil // so that cobra suggests a command for a misspelt one
	root.PersistentFlags().Uint16Var(&o.port, "port", defaultPort, "the bridge's port on loopback; 0 picks a free one")
	root.PersistentFlags().StringVar(&o.stateDir, "state-dir", "", "the `folder` of sites.json and the log (default: apdubridge in the user's configuration folder)")
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error { return readEnvironment(cmd.Flags()) }
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(
		serveCommand(o),
		demoCommand(o),
		callCommand(o),
		sitesCommand(o),
		allowCommand(o),
		revokeCommand(o),
		installCommand(o),
		uninstallCommand(o),
		doctorCommand(o),
		versionCommand(),
	)
	return root
}

// readEnvironment fills in the flags that the command line leaves out.
func readEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		variable := "APDUBRIDGE_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		values := []string{os.Getenv(variable)}
		if flag.Changed || values[0] == "" || flag.Name == "help" || flag.Name == "version" {
			return
		}
		if flag.Value.Type() == "stringArray" {
			values = strings.Fields(values[0])
		}
		for _, value := range values {
			if setErr := flags.Set(flag.Name, value); setErr != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", variable, setErr))
			}
		}
	})
	return err
}

// needs checks the number of arguments, and shows the usage if it is wrong.
func needs(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("wrong number of arguments; the usage is: %s", cmd.UseLine())
		}
		return nil
	}
}

// dir returns the folder of sites.json and the log.
func (o *options) dir() (string, error) {
	if o.stateDir != "" {
		return o.stateDir, nil
	}
	base, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("cannot find the configuration folder: %w; name one with --state-dir", err)
	}
	return filepath.Join(base, "apdubridge"), nil
}

func currentVersion() string {
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(build.Main.Version, "v") {
		return build.Main.Version[1:]
	}
	return "dev"
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: needs(0, 0),
		Run: func(cmd *cobra.Command, _ []string) { fmt.Fprintln(cmd.OutOrStdout(), "apdubridge", currentVersion()) },
	}
}
