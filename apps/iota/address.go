package iota

import (
	"context"
	"encoding/binary"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/internal/ternary"
)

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
