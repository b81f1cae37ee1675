package cli

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"
)

// Explorer starts the service at login, and cobra would take that for a double click and exit.
func init() { cobra.MousetrapHelpText = "" }

var errNotForService = errors.New("the service runs with a real Ledger and stored sites only; " +
	"leave out --simulate, --speculos and --allow, and their APDUBRIDGE_ variables, or use them with serve")

func (o *options) addServiceFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&o.service, "service", false, "run as the installed service, which logs to the journal or to "+logName)
	cmd.Flags().DurationVar(&o.idleExit, "idle-exit", activatedIdleExit, "when started by a systemd socket, exit after this long without a connection; 0 for never")
}

// checkForService keeps what is meant for one run from lasting unseen.
func (o *options) checkForService() error {
	if o.simulate != "" || o.speculos != "" || len(o.allow) > 0 {
		return errNotForService
	}
	return nil
}

// serveAsService also logs why it ends, since a service may have no standard error.
func (o *options) serveAsService(ctx context.Context) error {
	o.logger().Info("starting", "version", currentVersion())
	err := o.checkForService()
	if err == nil {
		err = o.serve(ctx, io.Discard, plainRun)
	}
	if err != nil && !activated() {
		o.logger().Error("stopped", "reason", err)
	}
	return err
}
