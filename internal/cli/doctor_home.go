package cli

import (
	"io"

	"apdubridge/bridge"
	"apdubridge/bridge/device/ble"
	"apdubridge/bridge/device/usb"
)

// findings is the doctor for the home page, inside the bridge that runs with
// config. It leaves out what only a question to the device can tell.
func (o *options) findings(config bridge.Config) []bridge.Finding {
	r := &report{out: io.Discard}
	if o.service {
		r.service(serviceState{installed: true, running: true})
	} else {
		r.note("Service", `This bridge was started by hand. To have one start at login, stop it and run "apdubridge install".`)
	}
	if !config.Simulated {
		r.usb()
		r.permission()
	}
	if o.bluetooth {
		r.bluetooth(ble.Check(), o.bluetooth)
	}
	if config.Sites != nil {
		r.sites(o)
	}
	return r.findings
}

// permission has a line for each Ledger on USB, and opens none of them for use.
func (r *report) permission() {
	link, err := usb.New()
	if err != nil {
		return
	}
	for _, port := range link.List() {
		if err := usb.CheckAccess(port); err != nil {
			r.fail(permission.topic, "%v", err)
		} else {
			r.pass(permission)
		}
	}
}
