// Package flow is the client of the Ledger's Flow app, from version 0.9.12 on.
package flow

import (
	"context"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
	"apdubridge/internal/expected"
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
func Open(ctx context.Context, device apps.Exchanger) (*App, error) {
	a := &App{device: device}
	if err := dashboard.Expect(ctx, device, func(bool) error { return a.readVersion(ctx) }, Name); err != nil {
		return nil, err
	}
	return a, nil
}

// readVersion fills in the App's fields.
//
//	33 00 00 00  →  test mode, major, minor, patch, locked, [target id u32]
func (a *App) readVersion(ctx context.Context) error {
	data, err := a.call(ctx, insVersion, 0, nil, apps.Immediate)
	switch {
	case err != nil:
		return err
	case len(data) < 5:
		return client.Garbled("version")
	}
	a.TestMode, a.Version, a.Locked = data[0] != 0, apps.Version(data[1:4]), data[4] != 0
	return nil
}

// The releases that brought what 0.9.12 lacks.
var (
	withOptions   = apps.Version{0, 9, 13} // before, curve and hash are read from the path
	withProofs    = apps.Version{0, 10, 4}
	withoutProofs = apps.Version{0, 11, 0} // versions do not order this feature
	withFormatB   = apps.Version{0, 12, 0} // and messages; the first that was released is 0.13.0

	withTenArguments = apps.Version{0, 15, 0} // 0.13 and 0.14 take nine
)

func (a *App) hasOptions() bool { return a.Version.AtLeast(withOptions) }

// hasProofs is false where the known scripts are built in.
func (a *App) hasProofs() bool {
	return a.Version.AtLeast(withFormatB) || (a.Version.AtLeast(withProofs) && !a.Version.AtLeast(withoutProofs))
}

func (a *App) format() format {
	if a.Version.AtLeast(withFormatB) {
		return formatB
	}
	return formatA
}

// PublicKey returns the key as accounts store it, X and Y, without a prompt.
func (a *App) PublicKey(ctx context.Context, key Key) ([]byte, error) {
	return a.publicKey(ctx, key, p1Silent, apps.Immediate)
}

// ConfirmPublicKey is PublicKey, once the user has approved the key on the screen.
func (a *App) ConfirmPublicKey(ctx context.Context, key Key) ([]byte, error) {
	return a.publicKey(ctx, key, p1Confirm, apps.Prompt)
}

// publicKey accepts only a point of the key's curve.
//
//	33 01 confirm 00 | KEY  →  04, X[32], Y[32], the same in hex
func (a *App) publicKey(ctx context.Context, key Key, p1 byte, wait apps.Wait) ([]byte, error) {
	encoded, err := a.encodeKey(key)
	if err != nil {
		return nil, err
	}
	data, err := a.call(ctx, insPublicKey, p1, encoded, wait)
	if err != nil {
		return nil, err
	}
	if len(data) < pointSize || key.Curve.parsePoint(data[:pointSize]) == nil {
		return nil, client.Garbled("public key")
	}
	point := data[1:pointSize:pointSize]
	return point, expected.Check(ctx, point)
}

func (a *App) call(ctx context.Context, ins, p1 byte, data []byte, wait apps.Wait) ([]byte, error) {
	return client.Call(ctx, a.device, framing.APDU{CLA: cla, INS: ins, P1: p1, Data: data}, wait, statuses)
}
