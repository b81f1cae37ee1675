// Package ton is the client of the Ledger's TON app, from version 2.0.0 on.
//
// The commands are written with these types, all big-endian:
//
//	PATH  count u8, elements u32
//	SPEC  is v3R2 u8, subwallet id u32
//	VAR   length u8, magnitude
//	ADDR  workchain i8, hash[32]
//	REF   a cell's depth u16, its hash[32]
//	X?    00, or 01 and X
//	SIG   40, signature[64], 20, hash[32]
package ton

import (
	"context"
	"crypto/ed25519"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
	"apdubridge/internal/expected"
)

// Name is what the app calls itself.
const Name = "TON"

const (
	cla          = 0xE0
	insVersion   = 0x03
	insName      = 0x04
	insPublicKey = 0x05
	insTransfer  = 0x06
	insProof     = 0x08
	insData      = 0x09
	insSettings  = 0x0A

	p1Confirm = 0x01
)

var statuses = apps.Statuses{
	0xBD00: {Kind: apps.NeedsSetting, Message: "The Ledger cannot show this transfer's payload or comment. If you trust it, turn on blind signing in the TON app's settings and try again."},
	0xB00B: {Kind: apps.TooLarge, Message: "The proof is too long for the TON app. Shorten its payload."},
	0xB0BD: {Kind: apps.InvalidRequest, Message: "The TON app does not accept the path. Write it like " + defaultPath + "."},
}

// App is the TON app, open on a device.
type App struct {
	Version apps.Version

	device apps.Exchanger
}

// Open checks that the TON app is running, and reads its version.
func Open(ctx context.Context, device apps.Exchanger) (*App, error) {
	a := &App{device: device}
	read := func(named bool) error {
		// The version comes first: to the Ethereum app, asking for the name starts a transaction.
		if err := a.readVersion(ctx); err != nil || named {
			return err
		}
		_, err := a.Name(ctx)
		return err
	}
	if err := dashboard.Expect(ctx, device, read, Name); err != nil {
		return nil, err
	}
	return a, nil
}

// readVersion fills in Version.
//
//	E0 03 00 00  →  major, minor, patch
func (a *App) readVersion(ctx context.Context) error {
	version, err := a.read(ctx, "version", insVersion, nil, len(a.Version))
	copy(a.Version[:], version)
	return err
}

// Name asks the app for its name. Any but Name is an error.
//
//	E0 04 00 00  →  name
func (a *App) Name(ctx context.Context) (string, error) {
	name, err := a.call(ctx, framing.APDU{INS: insName}, apps.Immediate)
	if err == nil && string(name) != Name {
		return "", client.Garbled("name of this app")
	}
	return string(name), err
}

// Settings are the switches in the app's menu.
type Settings struct {
	BlindSigning bool
	ExpertMode   bool
}

// Settings returns the app's settings. An app without any gives apps.Unsupported.
//
//	E0 0A 00 00  →  flags: 01 blind signing, 02 expert mode
func (a *App) Settings(ctx context.Context) (Settings, error) {
	if err := a.needs(withBlindSigning, "Reading the settings"); err != nil {
		return Settings{}, err
	}
	flags, err := a.read(ctx, "list of settings", insSettings, nil, 1)
	if client.IsUnknown(err) {
		return Settings{}, apps.Errorf(apps.Unsupported, "This TON app has no settings. Update it with Ledger Live.")
	}
	if err != nil {
		return Settings{}, err
	}
	return Settings{BlindSigning: flags[0]&1 != 0, ExpertMode: flags[0]&2 != 0}, nil
}

// The releases that brought what 2.0.0 lacks.
var (
	withBlindSigning = apps.Version{2, 1, 0} // and settings, hints 2 to 10, and transfers from any wallet
	withShorterText  = apps.Version{2, 1, 0}
	withWalletSpec   = apps.Version{2, 2, 0}
	withPoolHints    = apps.Version{2, 7, 0} // hints 11 to 13
)

func (a *App) needs(release apps.Version, feature string) error {
	return client.Needs(Name, a.Version, release, feature)
}

// publicKey returns the key at path, without a prompt.
//
//	E0 05 00 00 | PATH  →  key[32]
func (a *App) publicKey(ctx context.Context, path apps.Path) (ed25519.PublicKey, error) {
	key, err := a.read(ctx, "public key", insPublicKey, path.BigEndian(), ed25519.PublicKeySize)
	if err != nil {
		return nil, err
	}
	return key, expected.Check(ctx, key)
}

func (a *App) read(ctx context.Context, what string, ins byte, data []byte, size int) ([]byte, error) {
	reply, err := a.call(ctx, framing.APDU{INS: ins, Data: data}, apps.Immediate)
	if err == nil && len(reply) != size {
		return nil, client.Garbled(what)
	}
	return reply, err
}

func (a *App) call(ctx context.Context, apdu framing.APDU, wait apps.Wait) ([]byte, error) {
	apdu.CLA = cla
	return client.Call(ctx, a.device, apdu, wait, statuses)
}
