// Package iota is the client of the Ledger's app for the legacy IOTA protocol,
// with its trytes and one-time signatures, from version 0.5 on.
package iota

import (
	"context"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

// Name is what the app calls itself.
const Name = "IOTA Legacy"

// earlierName is the app's before 0.5.7. Today another app has it, with another CLA.
const earlierName = "IOTA"

const (
	cla            = 0x7A
	insAddress     = 0x02
	insTransaction = 0x03
	insSign        = 0x04
	insConfig      = 0x10
	insReset       = 0xFF

	p1Silent = 0x00
	p1Show   = 0x01
	// The app ignores this since 0.5, but other clients still send it around an operation.
	p1KeepKey = 0x01
)

// statusNotInitialised comes only from versions before 0.5.
const statusNotInitialised framing.Status = 0x6986

var statuses = apps.Statuses{
	0x6401: {Kind: apps.Timeout, Message: "The IOTA app stopped waiting: it allows 100 seconds for a decision and 3 between commands. Try again."},
	0x6900: {Kind: apps.DeviceError, Message: "The IOTA app lost track of the request. Try again."},
	0x69A4: {Kind: apps.InvalidRequest, Message: "An input's or the change's address is not this Ledger's at its index. Check the indexes, the path and the security level."},

	statusNotInitialised: {Kind: apps.DeviceError, Message: "The IOTA app is not set up: this old version answers nothing until its first-run notice has been accepted. Read the notice on the Ledger and confirm it, or update the app with Ledger Live."},
}

// App is the IOTA app, open on a device.
type App struct {
	Version       apps.Version
	MaxBundleSize int // in transactions
	Flags         byte

	device apps.Exchanger
}

// Open checks that the IOTA app is running, and reads its version.
func Open(ctx context.Context, device apps.Exchanger) (*App, error) {
	a := &App{device: device}
	var readErr error
	err := dashboard.Expect(ctx, device, func(bool) error {
		readErr = a.readVersion(ctx)
		return readErr
	}, Name, earlierName)
	if apps.StatusOf(readErr) == statusNotInitialised { // on firmware too old to name its app, this would pass for another app's refusal
		err = readErr
	}
	if err != nil {
		return nil, err
	}
	return a, nil
}

// readVersion fills in the App's fields.
//
//	7A 10 00 00  →  major, minor, patch, max bundle size, flags
func (a *App) readVersion(ctx context.Context) error {
	data, err := a.call(ctx, insConfig, 0, nil, apps.Immediate)
	switch {
	case err != nil:
		return err
	case len(data) >= 5:
		a.Version, a.MaxBundleSize, a.Flags = apps.Version(data), int(data[3]), data[4]
	case len(data) == 4 && !apps.Version(data[1:]).AtLeast(withKeyInCommands): // these had the flags first
		a.Version, a.MaxBundleSize, a.Flags = apps.Version(data[1:]), 8, data[0]
	default:
		return client.Garbled("version")
	}
	return nil
}

// withKeyInCommands is the release that brought today's protocol.
var withKeyInCommands = apps.Version{0, 5, 0}

// Reset makes the app forget any bundle.
//
//	7A FF 00 00
func (a *App) Reset(ctx context.Context) error { return a.reset(ctx, 0) }

func (a *App) reset(ctx context.Context, p1 byte) error {
	_, err := a.call(ctx, insReset, p1, nil, apps.Immediate)
	return err
}

// begin drops any bundle that an earlier caller left, with which the app refuses all else.
func (a *App) begin(ctx context.Context) error {
	if err := client.Needs(earlierName, a.Version, withKeyInCommands, "An address or a bundle"); err != nil {
		return err
	}
	return a.reset(ctx, p1KeepKey)
}

func (a *App) call(ctx context.Context, ins, p1 byte, data []byte, wait apps.Wait) ([]byte, error) {
	return client.Call(ctx, a.device, framing.APDU{CLA: cla, INS: ins, P1: p1, Data: data}, wait, statuses)
}
