//go:build !linux

package ble

import (
	"apdubridge/apps"
	"apdubridge/bridge/device"
)

func newLink() (device.Link, error) { return nil, check() }

func check() error {
	return apps.Errorf(apps.Unsupported, "The bridge uses Bluetooth on Linux only. Plug the Ledger in.")
}
