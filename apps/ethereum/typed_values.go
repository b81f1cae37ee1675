package ethereum

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"strings"
)

// encodeBasic returns a value as the app takes it, and as EIP-712 hashes it.
func (m member) encodeBasic(value any, chainID uint64) (raw, word []byte, err error) {
	switch m.kind {
	case kindInt, kindUint:
		return m.encodeInteger(value)
	case kindAddress:
		address, err := parseAddress(value, chainID)
		if text, _ := value.(string); err == nil && len(text) == 2*addressSize { // MetaMask would read it as a decimal number
			err = errors.New("must start with 0x")
		}
		return address[:], padLeft(address[:]), err
	case kindBool:
		return encodeBool(value)
	case kindString:
		text, ok := value.(string)
		if !ok {
			return nil, nil, errNotString
		}
		raw = []byte(text)
		return raw, keccak(raw), nil
	default:
		return m.encodeBytes(value)
	}
}

func encodeBool(value any) (raw, word []byte, err error) {
	switch value {
	case true, "true":
		raw = []byte{1}
	case false, "false":
		raw = []byte{0}
	default:
		return nil, nil, errors.New("must be true or false")
	}
	return raw, padLeft(raw), nil
}

// parseTypedBytes pads odd hex on the left. It refuses all else that is not 0x
// and digits, which some wallets would sign as text.
func parseTypedBytes(value any) ([]byte, error) {
	if value == "" || value == "0x" {
		return nil, nil
	}
	text, _ := value.(string)
	digits, hasPrefix := cutHexPrefix(text)
	raw, err := hex.DecodeString(strings.Repeat("0", len(digits)%2) + digits)
	if err != nil || !hasPrefix || digits == "" {
		return nil, errors.New("must be bytes in hex, after 0x and without spaces")
	}
	return raw, nil
}

func (m member) encodeBytes(value any) (raw, word []byte, err error) {
	raw, err = parseTypedBytes(value)
	switch {
	case err != nil:
		return nil, nil, err
	case m.kind == kindBytes:
		return raw, keccak(raw), nil
	case len(raw) != m.size:
		return nil, nil, fmt.Errorf("must have %d bytes, not %d", m.size, len(raw))
	}
	word = make([]byte, wordSize)
	copy(word, raw)
	return raw, word, nil
}

// parseTypedInteger also takes what a form's field can leave in a number, as
// JavaScript's BigInt and so every wallet does: spaces around it, and a plus.
func parseTypedInteger(value any) (*big.Int, error) {
	text, isText := value.(string)
	if !isText {
		return parseInteger(value)
	}
	text = strings.Trim(text, " \t\r\n")
	if digits, found := strings.CutPrefix(text, "+"); found && strings.Trim(digits, "0123456789") == "" {
		text = digits
	}
	return parseInteger(text)
}

func (m member) encodeInteger(value any) (raw, word []byte, err error) {
	n, err := parseTypedInteger(value)
	if err != nil {
		return nil, nil, err
	}
	bits, negative := 8*m.size, n.Sign() < 0
	if m.kind == kindInt {
		bits--
	}
	if negative {
		n.Not(n) // the two's complement, with every bit flipped
	}
	if n.BitLen() > bits || (negative && m.kind == kindUint) {
		return nil, nil, fmt.Errorf("is outside the range of %s", m.base)
	}
	word = n.FillBytes(make([]byte, wordSize))
	if !negative {
		return word[wordSize-max(1, (n.BitLen()+7)/8):], word, nil
	}
	for i := range word {
		word[i] ^= 0xFF
	}
	return word[wordSize-m.size:], word, nil // the app extends the sign only at the type's full width
}

// format writes what encodeBasic returned, for a person.
func (m member) format(raw, word []byte) string {
	switch m.kind {
	case kindInt, kindUint:
		n := new(big.Int).SetBytes(word)
		if m.kind == kindInt && word[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), 8*wordSize))
		}
		return n.String()
	case kindAddress:
		return Address(raw).String()
	case kindBool:
		return fmt.Sprint(raw[0] == 1)
	case kindString:
		return string(raw)
	}
	return hexOf(raw)
}

func padLeft(raw []byte) []byte { return append(make([]byte, wordSize-len(raw), wordSize), raw...) }
