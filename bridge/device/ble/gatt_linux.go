package ble

import (
	"context"
	"errors"
	"path"
	"strings"

	"github.com/godbus/dbus/v5"
	"tinygo.org/x/bluetooth"
)

// findWriter waits for a connected device's services, and returns the characteristic that takes our frames.
func findWriter(at dbus.ObjectPath, s service) (writer bluetooth.DeviceCharacteristic, err error) {
	adapter := bluetooth.NewAdapter(path.Base(path.Dir(string(at))))
	// The path keeps the address by which the device was first seen, which the library goes by.
	mac, macErr := bluetooth.ParseMAC(strings.ReplaceAll(strings.TrimPrefix(path.Base(string(at)), "dev_"), "_", ":"))
	serviceID, serviceErr := bluetooth.ParseUUID(s.id)
	writeID, writeErr := bluetooth.ParseUUID(s.write)
	if err := errors.Join(macErr, serviceErr, writeErr, adapter.Enable()); err != nil {
		return writer, err
	}
	ledger, err := adapter.Connect(bluetooth.Address{MACAddress: bluetooth.MACAddress{MAC: mac}}, bluetooth.ConnectionParams{})
	if err != nil {
		return writer, err
	}
	services, err := ledger.DiscoverServices([]bluetooth.UUID{serviceID})
	if err != nil {
		return writer, err
	}
	found, err := services[0].DiscoverCharacteristics([]bluetooth.UUID{writeID})
	if err != nil {
		return writer, err
	}
	return found[0], nil
}

// within gives up on a call into the library, which takes no context.
func within[T any](ctx context.Context, call func() (T, error)) (result T, err error) {
	type outcome struct {
		result T
		err    error
	}
	done := make(chan outcome, 1)
	go func() {
		result, err := call()
		done <- outcome{result, err}
	}()
	select {
	case o := <-done:
		return o.result, o.err
	case <-ctx.Done():
		return result, context.Cause(ctx)
	}
}
