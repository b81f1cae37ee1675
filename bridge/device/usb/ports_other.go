//go:build !linux

package usb

import (
	"context"
	"slices"

	"github.com/karalabe/hid"

	"apdubridge/bridge/device"
)

const apduUsagePage = 0xFFA0

func (link) List() (ports []device.Port) {
	var found []hid.DeviceInfo
	libraryThread().do(func() { found, _ = hid.Enumerate(ledgerVendor, 0) }) // its error is always nil
	for _, info := range found {
		isAPDU := info.UsagePage == apduUsagePage || (info.UsagePage == 0 && info.Interface == 0)
		port := device.Port{Path: info.Path, Model: modelOf(info.ProductID)}
		if isAPDU && !slices.Contains(ports, port) { // macOS lists an interface once for each usage
			ports = append(ports, port)
		}
	}
	return ports
}

func (link) Watch(ctx context.Context, changed func()) { poll(ctx, changed) }

func isAttached(port device.Port) bool { return slices.Contains(link{}.List(), port) }

// whyNotOpened has one answer, since these systems need no permission for HID.
func whyNotOpened(device.Port) error { return errBusy }
