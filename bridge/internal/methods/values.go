package methods

import (
	"bytes"
	"encoding/hex"
	"math/big"

	"apdubridge/apps"
	"apdubridge/framing"
)

// hexBytes is read in either case, with or without 0x or spaces, and written
// in lower case. It is not nil once it has been read, even if empty.
type hexBytes []byte

func (h hexBytes) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h = make([]byte, 0, len(text)/2)
	for word := range bytes.FieldsSeq(text) {
		if len(word) >= 2 && word[0] == '0' && (word[1] == 'x' || word[1] == 'X') {
			word = word[2:]
		}
		// Word by word, since "0x1 0x2" could be two bytes or one.
		if *h, err = hex.AppendDecode(*h, word); err != nil {
			return invalid("It is not hex. Write two digits (0-9, a-f) for each byte, with no space between the two.")
		}
	}
	return nil
}

// amount is a whole number of a coin's smallest unit. It is text, because
// JavaScript rounds large numbers.
type amount struct{ Int *big.Int }

func (a *amount) UnmarshalText(text []byte) error {
	const maxDigits = 78 // 256 bits
	if len(text) == 0 || len(text) > maxDigits || bytes.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' }) {
		return invalid(`An amount is a whole number of the coin's smallest unit, in decimal digits, such as "1000000000".`)
	}
	a.Int, _ = new(big.Int).SetString(string(text), 10)
	return nil
}

// rawAPDU is a whole command in hex.
type rawAPDU framing.APDU

func (a *rawAPDU) UnmarshalText(text []byte) error {
	var raw hexBytes
	if err := raw.UnmarshalText(text); err != nil {
		return err
	}
	apdu, err := framing.ParseAPDU(raw)
	if err != nil && len(raw) > 5+framing.MaxData {
		return apps.Errorf(apps.TooLarge, "It is too long: %v. Send it in chunks.", err)
	}
	if err != nil {
		return invalid("It is not an APDU: %v.", err)
	}
	*a = rawAPDU(apdu)
	return nil
}
