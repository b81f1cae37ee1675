//go:build !linux

package usb

import (
	"context"
	"slices"

	"github.com/karalabe/hid"

	"apdubridge/bridge/device"
)

func (link) List() []device.Port {
	return attached.list(func() (found []hid.DeviceInfo) {
		libraryThread().do(func() { found, _ = hid.Enumerate(ledgerVendor, 0) }) // its error is always nil
		return found
	})
}

func (link) Watch(ctx context.Context, changed func()) { poll(ctx, changed) }

func isAttached(port device.Port) bool { return slices.Contains(link{}.List(), port) }

// checkAccess finds nothing, since these systems need no permission for HID.
func checkAccess(device.Port) error { return nil }
