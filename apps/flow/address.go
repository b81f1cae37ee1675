package flow

import (
	"encoding/binary"
	"encoding/hex"

	"apdubridge/apps/internal/client"
)

const addressSize = 8

// Address names an account. It cannot be derived from a key.
type Address [addressSize]byte

// String gives 16 hex digits, without 0x.
func (a Address) String() string { return hex.EncodeToString(a[:]) }

// An address is a word of a linear code, XORed with its network's mask.
var networks = []struct {
	name string
	mask uint64
}{{"mainnet", 0}, {"testnet", 0x6834ba37b3980209}, {"emulator", 0x1cb159857af02018}}

// The code's parity-check matrix starts with the identity; these are its other columns.
const parityBits = 19

var parityColumns = [64 - parityBits]uint64{
	0x7328d, 0x6689a, 0x6112f, 0x6084b, 0x433fd, 0x42aab, 0x41951, 0x233ce, 0x22a81, 0x21948, 0x1ef60, 0x1deca, 0x1c639, 0x1bdd8, 0x1a535,
	0x194ac, 0x18c46, 0x1632b, 0x1529b, 0x14a43, 0x13184, 0x12942, 0x118c1, 0x0f812, 0x0e027, 0x0d00e, 0x0c83c, 0x0b01d, 0x0a831, 0x0982b,
	0x07034, 0x0682a, 0x05819, 0x03807, 0x007d2, 0x00727, 0x0068e, 0x0067c, 0x0059d, 0x004eb, 0x003b4, 0x0036a, 0x002d9, 0x001c7, 0x0003f,
}

// Network returns mainnet, testnet or emulator, or "" for an address that none of them can have.
func (a Address) Network() string {
	for _, network := range networks {
		word := binary.BigEndian.Uint64(a[:]) ^ network.mask
		syndrome := word & (1<<parityBits - 1)
		for i, column := range parityColumns {
			syndrome ^= column * (word >> (parityBits + i) & 1)
		}
		if word != 0 && syndrome == 0 {
			return network.name
		}
	}
	return ""
}

func (a Address) noNetwork(role string) error {
	return client.Invalid("The %s %s is not an address of mainnet, testnet or the emulator. Check it for a typing error.", role, a)
}
