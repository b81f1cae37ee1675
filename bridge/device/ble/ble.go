// Package ble reaches paired Ledgers through Bluetooth Low Energy. It works on
// Linux alone: elsewhere the library cannot tell a paired device from a stranger's.
package ble

import "apdubridge/bridge/device"

// New returns the Bluetooth link, or says in a sentence why there is none.
func New() (device.Link, error) { return newLink() }

// Check says in a sentence what keeps Bluetooth from working now.
func Check() error { return check() }
