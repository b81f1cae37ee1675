package ethereum

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strings"

	"apdubridge/apps/internal/client"
)

// The errors of the parse functions here are the end of a sentence, which
// badField starts with the name of the field.

// maxDigits keeps the cost of reading a number down. 256 bits need 78.
const maxDigits = 100

func badField(field string, problem error) error {
	return client.Invalid("The field %.200s %v.", field, problem)
}

var (
	errMissing   = errors.New("is missing")
	errNotList   = errors.New("must be a list")
	errNotObject = errors.New("must be an object")
	errNotString = errors.New("must be a string")
	errMiscased  = errors.New("differs from a known field only in case. Give that one alone")
	errNotHex    = errors.New("must be bytes in hex, two digits each")
	errNotWhole  = errors.New("must be a whole number: decimal digits, or 0x and hex digits. Write a large one as a string")
)

func cutHexPrefix(text string) (digits string, found bool) {
	if strings.HasPrefix(text, "0x") || strings.HasPrefix(text, "0X") {
		return text[2:], true
	}
	return text, false
}

// parseBytes reads hex, with or without 0x, and with spaces only between bytes.
func parseBytes(value any) (raw []byte, err error) {
	text, isText := value.(string)
	if !isText {
		return nil, errNotHex
	}
	digits, _ := cutHexPrefix(strings.TrimSpace(text))
	for word := range strings.FieldsSeq(digits) {
		if raw, err = hex.AppendDecode(raw, []byte(word)); err != nil {
			return nil, errNotHex
		}
	}
	return raw, nil
}

// parseInteger reads a JSON number, or text in decimal or in hex after 0x.
func parseInteger(value any) (*big.Int, error) {
	text, _ := value.(string)
	number, isNumber := value.(json.Number)
	if isNumber {
		text = string(number)
	}
	text, negative := strings.CutPrefix(text, "-")
	digits, isHex := cutHexPrefix(text)
	base := 10
	if isHex {
		base = 16
	}
	if len(digits) > maxDigits {
		return nil, fmt.Errorf("has more than %d digits", maxDigits)
	}
	if isNumber && strings.ContainsAny(digits, ".eE") {
		return parseFloating(number)
	}
	n, ok := new(big.Int).SetString(digits, base)
	if !ok || strings.ContainsAny(digits, "+-") {
		return nil, errNotWhole
	}
	if negative {
		n.Neg(n)
	}
	return n, nil
}

// parseFloating reads a number such as 1e+21 or 17.0. Other wallets read it as
// a float64, so it has one meaning only if that holds it exactly.
func parseFloating(number json.Number) (*big.Int, error) {
	const maxExponent = len("+100")
	_, exponent, _ := strings.Cut(strings.ToLower(string(number)), "e")
	float, err := number.Float64()
	if err != nil || len(exponent) > maxExponent || float != math.Trunc(float) {
		return nil, errNotWhole
	}
	written, ok := new(big.Rat).SetString(string(number))
	if !ok || written.Cmp(new(big.Rat).SetFloat64(float)) != 0 {
		return nil, errors.New("is a number that JavaScript rounds. Write the whole number as a string")
	}
	return written.Num(), nil
}

func parseUnsigned(value any, bits int) (*big.Int, error) {
	n, err := parseInteger(value)
	if err == nil && (n.Sign() < 0 || n.BitLen() > bits) {
		return nil, fmt.Errorf("must be from 0 to 2^%d - 1", bits)
	}
	return n, err
}
