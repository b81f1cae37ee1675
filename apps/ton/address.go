package ton

import (
	"strings"

	"github.com/xssnick/tonutils-go/address"

	"apdubridge/apps/internal/client"
)

// Address names an account on the basechain (0) or the masterchain (-1).
type Address struct {
	Workchain int8
	Hash      [32]byte

	// The friendly form carries two flags, which the raw form lacks.
	Friendly, Bounceable, Testnet bool
}

const (
	tagBounceable = 0x11
	tagNoBounce   = 0x40
	tagTestnet    = 0x80
)

// ParseAddress reads the raw form, workchain:hex, or the friendly one in either base64 alphabet.
func ParseAddress(text string) (Address, error) {
	text = strings.TrimSpace(text)
	parse := parseFriendly
	if strings.Contains(text, ":") {
		parse = parseRaw
	}
	a, err := parse(text)
	if err == nil && !isWorkchain(a.Workchain) {
		return Address{}, client.Invalid("The address is on workchain %d, which does not exist. Use one on 0 or -1.", a.Workchain)
	}
	return a, err
}

func isWorkchain(n int8) bool { return n == 0 || n == -1 }

func parseRaw(text string) (Address, error) {
	parsed, err := address.ParseRawAddr(text)
	if err != nil {
		return Address{}, client.Invalid("A raw TON address is 0: or -1: and 64 hex digits. Copy the address again.")
	}
	return Address{Workchain: int8(parsed.Workchain()), Hash: [32]byte(parsed.Data())}, nil
}

func parseFriendly(text string) (Address, error) {
	raw, err := decodeBase64(text)
	if err != nil || len(raw) != 36 || raw[0]&^(tagNoBounce|tagTestnet) != tagBounceable {
		return Address{}, client.Invalid("A TON address has 48 characters, as in UQ… or EQ…, or is 0: and 64 hex digits. Copy the address again.")
	}
	a := Address{
		Workchain: int8(raw[1]), Hash: [32]byte(raw[2:]),
		Friendly: true, Bounceable: raw[0]&tagNoBounce == 0, Testnet: raw[0]&tagTestnet != 0,
	}
	if a.library().Checksum() != uint16(raw[34])<<8|uint16(raw[35]) {
		return Address{}, client.Invalid("The TON address has a wrong checksum, so it holds a typing error. Copy the address again.")
	}
	return a, nil
}

// UnmarshalText reads the forms of ParseAddress.
func (a *Address) UnmarshalText(text []byte) (err error) {
	*a, err = ParseAddress(string(text))
	return err
}

// String gives the friendly form.
func (a Address) String() string { return a.library().String() }

// Raw gives the form workchain:hex.
func (a Address) Raw() string { return a.library().StringRaw() }

func (a Address) library() *address.Address {
	return address.NewAddress(0, byte(a.Workchain), a.Hash[:]).Bounce(a.Bounceable).Testnet(a.Testnet)
}
