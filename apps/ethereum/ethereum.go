// Package ethereum is the client of the Ledger's Ethereum app: addresses,
// transactions, personal messages and EIP-712 typed data.
//
// The Parse functions check a request without a device. Every signature is
// checked against the hash computed here and the key at its path.
package ethereum

import (
	"context"
	"maps"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/apps/internal/client"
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
	insFilter        = 0x1E

	p1First = 0x00
	p1Next  = 0x80

	flagBlindSigning = 0x01

	statusSpecRefusal   framing.Status = 0x6982
	statusUnknownType   framing.Status = 0x6501
	statusHugeAmount    framing.Status = 0x6807
	statusWrongState    framing.Status = 0x6980
	statusRejected      framing.Status = 0x6985
	statusBadFilter     framing.Status = 0x6A00
	statusForbiddenPath framing.Status = 0x6A15
	statusBadData       framing.Status = 0x6A80
	statusNoMemory      framing.Status = 0x6A84
	statusMissingFilter framing.Status = 0x6A88
	statusBadParameter  framing.Status = 0x6B00
)

// DefaultPath returns 44'/60'/0'/0/0, the first account of most wallets.
func DefaultPath() apps.Path {
	return apps.Path{44 | apps.Hardened, 60 | apps.Hardened, apps.Hardened, 0, 0}
}

// App is the Ethereum app or one of its clones, open on a device.
type App struct {
	Version      apps.Version // zero if the app is too old to tell
	BlindSigning bool

	device apps.Exchanger
	name   string
}

// Open checks that the Ethereum app is running, and reads its version.
func Open(ctx context.Context, device apps.Exchanger) (*App, error) {
	return OpenFor(ctx, device, DefaultPath())
}

// OpenFor is Open for the app that AppFor names.
func OpenFor(ctx context.Context, device apps.Exchanger, path apps.Path) (*App, error) {
	a, probe := &App{device: device, name: AppFor(path)}, DefaultPath()
	if a.name != Name {
		probe[1] = path[1]
	}
	read := func(named bool) error {
		if !named { // no other app can give an address, while TON takes the next command for a transfer
			if _, err := a.Account(ctx, probe, AccountOptions{}); err != nil {
				return err
			}
		}
		// The first app has no version, and its spec no status for an unknown command.
		if err := a.readVersion(ctx); !client.IsUnknown(err) && (named || !client.IsRefusal(err)) {
			return err
		}
		return nil
	}
	if err := dashboard.Expect(ctx, device, read, a.name); err != nil {
		return nil, err
	}
	return a, nil
}

// readVersion fills in the App's fields.
//
//	E0 06 00 00  →  flags, major, minor, patch
func (a *App) readVersion(ctx context.Context) error {
	data, err := a.call(ctx, command(insConfiguration, 0, 0, nil), apps.Immediate, nil)
	switch {
	case err != nil:
		return err
	case len(data) < 4:
		return client.Garbled("version")
	}
	a.Version, a.BlindSigning = apps.Version(data[1:4]), data[0]&flagBlindSigning != 0
	return nil
}

// The releases that changed what the app signs.
var (
	withChainID           = apps.Version{1, 0, 3}
	withTypedData         = apps.Version{1, 5, 0}
	withTokenRules        = apps.Version{1, 5, 0} // earlier apps take an unusual token call for any contract data
	withTypes1And2        = apps.Version{1, 9, 0}
	withFullMode          = apps.Version{1, 10, 0}
	withoutBlindSetting   = apps.Version{1, 11, 0}
	withFilters           = apps.Version{1, 11, 1}
	withBlindSetting      = apps.Version{1, 11, 2}
	withBlindTypedData    = apps.Version{1, 12, 0} // earlier apps sign typed data whatever the setting
	withSkippedFilters    = apps.Version{1, 12, 0}
	withoutSixFields      = apps.Version{1, 13, 0}
	withType4             = apps.Version{1, 17, 0}
	withExtraTokenData    = apps.Version{1, 20, 0}
	withWrongStateStatus  = apps.Version{1, 20, 0} // earlier apps answer as if the user had rejected
	withBrokenBlindTokens = apps.Version{1, 21, 0} // that release alone
)

func (a *App) knowsVersion() bool { return a.Version != apps.Version{} }

func (a *App) needs(release apps.Version, feature string) error {
	return client.Needs(a.name, a.Version, release, feature)
}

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
	return client.Call(ctx, a.device, apdu, wait, statuses)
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
			return nil, client.Garbled("receipt for a part of the request")
		}
		p1 = p1Next
	}
	return a.call(ctx, command(ins, p1, 0, chunks[last]), apps.Prompt, own)
}

// blindStatuses explains "bad data" in a request that needs blind signing: the
// app has no other word for that setting being off.
func (a *App) blindStatuses(cause string) apps.Statuses {
	if a.BlindSigning {
		return apps.Statuses{}
	}
	cure := "Turn on Blind signing (Contract data in old versions) in the " + a.name + " app's settings and try again."
	if a.Version.AtLeast(withoutBlindSetting) && !a.Version.AtLeast(withBlindSetting) {
		cure = "Version " + a.Version.String() + " of the " + a.name + " app lacks that setting, so update it with Ledger Live."
	}
	return apps.Statuses{statusBadData: {Kind: apps.NeedsSetting, Message: cause + " " + cure}}
}
