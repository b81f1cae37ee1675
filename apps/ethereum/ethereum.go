// Package ethereum is the typed client of the Ledger's Ethereum app: addresses,
// transactions, personal messages and EIP-712 typed data.
//
// The Parse functions check a request without a device. Every signature is
// checked against the hash computed here and the key at its path.
package ethereum

import (
	"context"
	"errors"
	"maps"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

// Name is what the app calls itself.
const Name = "Ethereum"

const (
	cla = 0xE0

	insAddress       = 0x02
	insTransaction   = 0x04
	insConfiguration = 0x06
	insMessage       = 0x08
	insDescriptor    = 0x0A
	insTypedData     = 0x0C
	insDefineType    = 0x1A
	insTypedValue    = 0x1C

	p1First = 0x00
	p1Next  = 0x80

	flagBlindSigning = 0x01

	statusSpecRefusal   framing.Status = 0x6982
	statusUnknownType   framing.Status = 0x6501
	statusHugeAmount    framing.Status = 0x6807
	statusForbiddenPath framing.Status = 0x6A15
	statusBadData       framing.Status = 0x6A80
	statusNoMemory      framing.Status = 0x6A84
	statusBadParameter  framing.Status = 0x6B00
	statusUnknownINS    framing.Status = 0x6D00
)

// DefaultPath returns 44'/60'/0'/0/0, the first account of most wallets.
func DefaultPath() apps.Path {
	return apps.Path{44 | apps.Hardened, 60 | apps.Hardened, apps.Hardened, 0, 0}
}

// App is the Ethereum app, running on one device.
type App struct {
	device apps.Exchanger
	config Configuration // zero if the app is too old to tell
}

// Configuration is the app's version and settings.
type Configuration struct {
	Version      apps.Version
	BlindSigning bool
}

// Open fails with apps.WrongApp unless the Ethereum app is running.
//
//	E0 06 00 00  →  flags, major, minor, patch
func Open(ctx context.Context, device apps.Exchanger) (*App, error) {
	a := &App{device: device}
	named, err := dashboard.Expect(ctx, device, Name)
	if err == nil && !named {
		err = a.identify(ctx)
	}
	if err != nil {
		return nil, err
	}
	data, err := a.call(ctx, command(insConfiguration, 0, 0, nil), apps.Immediate, nil)
	if errors.Is(err, apps.Unsupported) || (!named && isRefusal(err)) { // the first app's spec has no status for an unknown command
		return a, nil
	}
	if err != nil {
		return nil, err
	}
	if len(data) < 4 {
		return nil, errGarbled
	}
	a.config = Configuration{Version: apps.Version(data[1:4]), BlindSigning: data[0]&flagBlindSigning != 0}
	return a, nil
}

// identify asks silently for an address, which no other app can give.
func (a *App) identify(ctx context.Context) error {
	_, err := a.Account(ctx, DefaultPath(), AccountOptions{})
	if isRefusal(err) || errors.Is(err, errGarbled) {
		return dashboard.NotOpen(Name)
	}
	return err
}

// isRefusal reports whether an app refused the command, though the device was ready.
func isRefusal(err error) bool {
	return apps.StatusOf(err) != 0 && !errors.Is(err, apps.Locked) && !errors.Is(err, apps.DeviceBusy)
}

// Configuration returns what Open learned. The first apps cannot tell, which
// gives apps.Unsupported.
func (a *App) Configuration() (Configuration, error) {
	if !a.knowsVersion() {
		return Configuration{}, apps.Errorf(apps.Unsupported, "This Ethereum app is too old to tell its version. Update it with Ledger Live.")
	}
	return a.config, nil
}

func (a *App) knowsVersion() bool { return a.config.Version != apps.Version{} }

// require fails unless the app is of the version that brought a feature, or later.
func (a *App) require(feature string, since apps.Version) error {
	if a.config.Version.AtLeast(since[0], since[1], since[2]) {
		return nil
	}
	return apps.Errorf(apps.Unsupported, "Signing %s needs version %s or later of the Ethereum app. Update it with Ledger Live.", feature, since)
}

var errGarbled = apps.Errorf(apps.DeviceError, "The Ethereum app's answer makes no sense. Reopen the app on the Ledger and try again.")

func command(ins, p1, p2 byte, data []byte) framing.APDU {
	return framing.APDU{CLA: cla, INS: ins, P1: p1, P2: p2, Data: data}
}

// call exchanges one command. own adds to the statuses that every command shares.
func (a *App) call(ctx context.Context, apdu framing.APDU, wait apps.Wait, own apps.Statuses) ([]byte, error) {
	statuses := apps.Statuses{
		statusForbiddenPath: {Kind: apps.InvalidRequest, Message: "The Ethereum app may not use this path. Give a path that starts with 44'/60'."},
		statusNoMemory:      {Kind: apps.TooLarge, Message: "The request is too large for the Ethereum app's memory. Make it smaller."},
	}
	if wait == apps.Prompt && !a.knowsVersion() { // the first app's refusal; in later ones it means locked
		statuses[statusSpecRefusal] = apps.Error{Kind: apps.Rejected, Message: "The request was rejected on the Ledger."}
	}
	maps.Copy(statuses, own)
	return apps.Call(ctx, a.device, apdu, wait, statuses)
}

// stream sends the chunks of one signing request and returns the last reply.
// before is what the chunks ahead of the last may wait for.
func (a *App) stream(ctx context.Context, ins byte, chunks [][]byte, before apps.Wait, own apps.Statuses) ([]byte, error) {
	p1, last := byte(p1First), len(chunks)-1
	for _, chunk := range chunks[:last] {
		reply, err := a.call(ctx, command(ins, p1, 0, chunk), before, own)
		if err != nil {
			return nil, err
		}
		if len(reply) != 0 { // a signature now would be over a part only
			return nil, errGarbled
		}
		p1 = p1Next
	}
	return a.call(ctx, command(ins, p1, 0, chunks[last]), apps.Prompt, own)
}

// blindStatuses explains "bad data" in a request that needs blind signing: the
// app has no other word for that setting being off.
func (a *App) blindStatuses(what string) apps.Statuses {
	if a.config.BlindSigning {
		return apps.Statuses{}
	}
	cure := "Turn on Blind signing (Contract data in old versions) in the Ethereum app's settings and try again."
	if v := a.config.Version; v.AtLeast(1, 11, 0) && !v.AtLeast(1, 11, 2) {
		cure = "Version " + v.String() + " of the Ethereum app lacks that setting, so update it with Ledger Live."
	}
	return apps.Statuses{statusBadData: {Kind: apps.NeedsSetting, Message: "The Ledger signs " + what + " only with blind signing. " + cure}}
}
