// Package iota is the client of the Ledger's app for the legacy IOTA protocol,
// with its trytes and one-time signatures, from version 0.5 on.
package iota

import (
	"context"
	"encoding/binary"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
	"apdubridge/internal/ternary"
)

// Name is what the app calls itself.
const Name = "IOTA Legacy"

// earlierName is the app's before 0.5.9. Today another app has it, with another CLA.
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

var statuses = apps.Statuses{
	0x6401: {Kind: apps.Timeout, Message: "The IOTA app stopped waiting: it allows 100 seconds for a decision and 3 between commands. Try again."},
	0x6900: {Kind: apps.DeviceError, Message: "The IOTA app lost track of the request. Try again."},
	0x69A4: {Kind: apps.InvalidRequest, Message: "An input's or the change's address is not this Ledger's at its index. Check the indexes, the path and the security level."},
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
	if err := dashboard.Expect(ctx, device, func(bool) error { return a.readVersion(ctx) }, Name, earlierName); err != nil {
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

// Key names a seed on the device, and the security level of its addresses.
type Key struct {
	Path     apps.Path
	Security int
}

// DefaultKey is the first page of the first account, as IOTA's wallets derived it.
func DefaultKey() Key {
	return Key{Path: apps.Path{44 | apps.Hardened, 4218 | apps.Hardened, apps.Hardened, apps.Hardened}, Security: 2}
}

// Check refuses a key that the app does not have.
func (k Key) Check() error {
	switch {
	case len(k.Path) > 5 || (!k.Path.IsCoin(4218) && !k.Path.IsCoin(1)):
		return client.Invalid("An IOTA path has two to five elements and starts with 44'/4218'. Write the path like 44'/4218'/0'/0'.")
	case k.Security < 1 || k.Security > 3:
		return client.Invalid("There is no security level %d. Set security to 1, 2 or 3.", k.Security)
	}
	return nil
}

// encode gives KEY: security u8, count u32 LE, elements u32 LE.
func (k Key) encode() []byte {
	raw := binary.LittleEndian.AppendUint32([]byte{byte(k.Security)}, uint32(len(k.Path)))
	return append(raw, k.Path.LittleEndian()...)
}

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

// Address returns the address at index, and its checksum.
func (a *App) Address(ctx context.Context, key Key, index uint32) (address, checksum string, err error) {
	return a.addressWithChecksum(ctx, key, index, p1Silent)
}

// ShowAddress is Address, and also puts it on the screen. The app answers at once: the user has nothing to approve.
func (a *App) ShowAddress(ctx context.Context, key Key, index uint32) (address, checksum string, err error) {
	return a.addressWithChecksum(ctx, key, index, p1Show)
}

func (a *App) addressWithChecksum(ctx context.Context, key Key, index uint32, p1 byte) (address, checksum string, err error) {
	if err := key.Check(); err != nil {
		return "", "", err
	}
	if err := a.begin(ctx); err != nil {
		return "", "", err
	}
	if address, err = a.address(ctx, key, index, p1); err != nil {
		return "", "", err
	}
	return address, ternary.Checksum(address), nil
}

// address takes a device about a second for each security level.
//
//	7A 02 show 00 | KEY, index u32 LE  →  address[81]
func (a *App) address(ctx context.Context, key Key, index uint32, p1 byte) (string, error) {
	data, err := a.call(ctx, insAddress, p1, binary.LittleEndian.AppendUint32(key.encode(), index), apps.Immediate)
	if err != nil {
		return "", err
	}
	if !ternary.IsHash(string(data)) {
		return "", client.Garbled("address")
	}
	return string(data), nil
}

func (a *App) call(ctx context.Context, ins, p1 byte, data []byte, wait apps.Wait) ([]byte, error) {
	return client.Call(ctx, a.device, framing.APDU{CLA: cla, INS: ins, P1: p1, Data: data}, wait, statuses)
}
