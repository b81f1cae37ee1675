// Package flow is the client of the Ledger's Flow app, from version 0.9.12 on.
package flow

import (
	"context"
	"errors"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

// Name is what the app calls itself.
const Name = "Flow"

const (
	cla           = 0x33
	insVersion    = 0x00
	insPublicKey  = 0x01
	insSign       = 0x02
	insSlotStatus = 0x10
	insGetSlot    = 0x11
	insSetSlot    = 0x12

	p1Silent  = 0x00
	p1Confirm = 0x01
)

var statuses = apps.Statuses{
	0x6986: {Kind: apps.Rejected, Message: "The request was rejected on the Ledger."},
	0x6983: {Kind: apps.TooLarge, Message: "The request is too large for this Ledger: a Nano S takes about 8192 bytes, other models about 16384. Shorten it."},
	0x6B00: {Kind: apps.Unsupported, Message: "The Flow app on the Ledger does not know this way of signing. Update it with Ledger Live."},
}

// App is the Flow app, open on a device.
type App struct {
	Version  apps.Version
	TestMode bool
	// Locked is only what the app says: it has been seen set on a working device.
	Locked bool

	device apps.Exchanger
}

// Open checks that the Flow app is running, and reads its version.
//
//	33 00 00 00  →  test mode, major, minor, patch, locked, [target id u32]
func Open(ctx context.Context, device apps.Exchanger) (*App, error) {
	named, err := dashboard.Expect(ctx, device, Name)
	if err != nil {
		return nil, err
	}
	a := &App{device: device}
	data, err := a.call(ctx, insVersion, 0, nil, apps.Immediate)
	switch {
	case errors.Is(err, apps.WrongApp), errors.Is(err, apps.Unsupported), err == nil && !named && len(data) < 5:
		return nil, dashboard.NotOpen(Name)
	case err != nil:
		return nil, err
	case len(data) < 5:
		return nil, garbled("version")
	}
	a.TestMode, a.Version, a.Locked = data[0] != 0, apps.Version(data[1:4]), data[4] != 0
	return a, nil
}

// hasOptions is false up to 0.9.12, which reads curve and hash from the path.
func (a *App) hasOptions() bool { return a.Version.AtLeast(0, 9, 13) }

// hasProofs is false where the known scripts are built in. Versions do not
// order this feature: 0.10.4 has it and 0.11 has not.
func (a *App) hasProofs() bool {
	return a.Version.AtLeast(0, 12, 0) || (a.Version.AtLeast(0, 10, 4) && !a.Version.AtLeast(0, 11, 0))
}

// PublicKey returns the key as accounts store it, X and Y. With confirm, the
// user must first approve it on the screen.
//
//	33 01 confirm 00 | KEY  →  04, X[32], Y[32], the same in hex
func (a *App) PublicKey(ctx context.Context, key Key, confirm bool) ([]byte, error) {
	encoded, err := a.encodeKey(key)
	if err != nil {
		return nil, err
	}
	p1, wait := byte(p1Silent), apps.Immediate
	if confirm {
		p1, wait = p1Confirm, apps.Prompt
	}
	data, err := a.call(ctx, insPublicKey, p1, encoded, wait)
	if err != nil {
		return nil, err
	}
	if len(data) < pointSize || key.Curve.parsePoint(data[:pointSize]) == nil {
		return nil, garbled("public key")
	}
	return data[1:pointSize:pointSize], nil
}

func (a *App) call(ctx context.Context, ins, p1 byte, data []byte, wait apps.Wait) ([]byte, error) {
	return apps.Call(ctx, a.device, framing.APDU{CLA: cla, INS: ins, P1: p1, Data: data}, wait, statuses)
}

func garbled(what string) error {
	return apps.Errorf(apps.DeviceError, "The Ledger's answer is not a valid %s. Reopen the Flow app on it and try again.", what)
}

func invalid(format string, args ...any) error {
	return apps.Errorf(apps.InvalidRequest, format, args...)
}
