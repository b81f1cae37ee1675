package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"apdubridge/bridge"
	"apdubridge/bridge/device/ble"
	"apdubridge/bridge/device/usb"
	"apdubridge/bridge/sites"
	"apdubridge/installer"
)

// doctorPatience covers a service that the question itself starts, and a device that is slow to open.
const doctorPatience = 10 * time.Second

// A report prints a line for each thing that can be wrong, and keeps it.
type report struct {
	out      io.Writer
	findings []bridge.Finding
	problems int
}

var marks = map[string]string{"ok": "ok", "note": "-", "fail": "FAIL"}

func (r *report) line(verdict, topic, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	r.findings = append(r.findings, bridge.Finding{Verdict: verdict, Topic: topic, Text: text})
	fmt.Fprintf(r.out, "%-5s %-11s %s\n", marks[verdict], topic, asText(text))
}

func (r *report) ok(topic, format string, args ...any) { r.line("ok", topic, format, args...) }

// note is for what is neither right nor wrong, or could not be checked.
func (r *report) note(topic, format string, args ...any) { r.line("note", topic, format, args...) }

func (r *report) fail(topic, format string, args ...any) {
	r.problems++
	r.line("fail", topic, format, args...)
}

func (r *report) outcome() error {
	switch r.problems {
	case 0:
		return nil
	case 1:
		return errors.New("1 problem; the line marked FAIL has its fix")
	}
	return fmt.Errorf("%d problems; the lines marked FAIL have their fixes", r.problems)
}

func doctorCommand(o *options) *cobra.Command {
	cmd := &cobra.Command{
		Use: "doctor", Short: "Check the service, the port, the Ledger, the extension and the stored sites, and say how to fix them", Args: needs(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return o.doctor(cmd.Context(), cmd.OutOrStdout()) },
	}
	cmd.Flags().BoolVar(&o.bluetooth, "bluetooth", false, "count Bluetooth as needed")
	return cmd
}

func (o *options) doctor(ctx context.Context, out io.Writer) error {
	r := &report{out: out}
	version, portErr := o.findBridge()
	installed, running := installer.Status()
	r.service(serviceState{installed: installed, running: running, answering: version != ""})
	r.port(o.address(), version, portErr)
	r.usb()
	r.bluetooth(ble.Check(), o.bluetooth)
	if version != "" {
		r.devices(ctx, o)
	} else {
		r.devicesWithoutBridge(ctx, o.bluetooth)
	}
	r.sites(o)
	return r.outcome()
}

// findBridge returns the version of the bridge on the port, or else what would keep one from starting.
func (o *options) findBridge() (version string, err error) {
	if version, err := askVersion(o.address(), doctorPatience); err == nil {
		return version, nil
	}
	return "", o.tryPort()
}

type serviceState struct{ installed, running, answering bool }

func (r *report) service(s serviceState) {
	const topic = "Service"
	switch {
	case s.installed && s.running:
		r.ok(topic, "Installed and running.")
	case s.answering:
		r.note(topic, `The bridge that answers is not this account's service. To have one start at login, stop it and run "apdubridge install".`)
	case s.installed:
		r.fail(topic, `Installed, but not running. Run "apdubridge install" to start it again.`)
	default:
		r.fail(topic, `Not installed. Run "apdubridge install".`)
	}
}

func (r *report) port(address, version string, err error) {
	const topic = "Port"
	switch {
	case err != nil:
		r.fail(topic, "The bridge cannot listen: %v.", err)
	case version == "":
		r.fail(topic, `%s is free, so no bridge answers there. Run "apdubridge install", or name the bridge's --port.`, address)
	case version != currentVersion():
		r.note(topic, `Version %s answers at http://%s/, and this is %s. "apdubridge install" replaces it with this one.`, version, address, currentVersion())
	default:
		r.ok(topic, "Version %s answers at http://%s/.", version, address)
	}
}

func (r *report) usb() {
	if _, err := usb.New(); err != nil {
		r.fail("USB", "Missing: %v.", err)
	} else {
		r.ok("USB", "This build supports it.")
	}
}

func (r *report) bluetooth(err error, needed bool) {
	const topic = "Bluetooth"
	switch {
	case err == nil:
		r.ok(topic, "Available. The bridge uses it when given --bluetooth.")
	case needed:
		r.fail(topic, "%v", err)
	default:
		r.note(topic, "Not needed for USB. %v", err)
	}
}

func (r *report) sites(o *options) {
	rows, err := o.storedSites()
	if err != nil {
		r.note("Extension", "Not checked.")
		r.fail("Sites", "No stored site is let in: %v.", err)
		return
	}
	var extensions []string
	var stored, accounts int
	for _, row := range rows {
		if row.Scopes.Has(sites.Extension) {
			extensions = append(extensions, row.Origin)
		} else {
			stored++
		}
		accounts += len(row.Accounts)
	}
	if len(extensions) == 0 {
		r.note("Extension", "Not paired. To use any dapp, load the browser extension and connect on a dapp's page.")
	} else {
		r.ok("Extension", "Paired: %s.", strings.Join(extensions, ", "))
	}
	noun := "accounts"
	if accounts == 1 {
		noun = "account"
	}
	r.ok("Sites", `%d stored, with %d chosen %s. "apdubridge sites" lists them.`, stored, accounts, noun)
}
