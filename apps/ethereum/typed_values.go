package ethereum

import (
	"errors"
	"fmt"
)

// encodeBasic returns a value as the app takes it, and as EIP-712 hashes it.
func (m member) encodeBasic(value any) (raw, word []byte, err error) {
	switch m.kind {
	case kindInt, kindUint:
		return m.encodeInteger(value)
	case kindAddress:
		address, err := parseAddress(value)
		return address[:], padLeft(address[:]), err
	case kindBool:
		truth, ok := value.(bool)
		if !ok {
			return nil, nil, errors.New("must be true or false")
		}
		if raw = []byte{0}; truth {
			raw[0] = 1
		}
		return raw, padLeft(raw), nil
	case kindString:
		text, ok := value.(string)
		if !ok {
			return nil, nil, errors.New("must be a string")
		}
		raw = []byte(text)
		return raw, keccak(raw), nil
	default:
		return m.encodeBytes(value)
	}
}

func (m member) encodeBytes(value any) (raw, word []byte, err error) {
	text, _ := value.(string)
	if _, found := cutHexPrefix(text); !found { // some wallets would sign it as text
		return nil, nil, errors.New("must be bytes in hex, after 0x")
	}
	raw, err = parseBytes(value)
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

func (m member) encodeInteger(value any) (raw, word []byte, err error) {
	n, err := parseInteger(value)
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

func padLeft(raw []byte) []byte { return append(make([]byte, wordSize-len(raw), wordSize), raw...) }
