package ethereum

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/big"
	"slices"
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
)

// parseObject reads a JSON object. Numbers stay text: a float64 would round them.
func parseObject(text []byte) (map[string]any, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var object map[string]any
	if err := decoder.Decode(&object); err != nil || object == nil {
		return nil, errNotObject
	}
	if _, err := decoder.Token(); err != io.EOF {
		return nil, errors.New("must be one JSON object, with nothing after it")
	}
	return object, nil
}

// strayKey returns the first key that has a value but is not among known.
func strayKey(object map[string]any, known []string) (key string, found bool) {
	rest := maps.Clone(object)
	for _, key := range known {
		delete(rest, key)
	}
	maps.DeleteFunc(rest, func(_ string, value any) bool { return value == nil })
	if len(rest) == 0 {
		return "", false
	}
	return slices.Min(slices.Collect(maps.Keys(rest))), true
}

func cutHexPrefix(text string) (digits string, found bool) {
	if strings.HasPrefix(text, "0x") || strings.HasPrefix(text, "0X") {
		return text[2:], true
	}
	return text, false
}

// parseBytes reads hex, with or without 0x or spaces.
func parseBytes(value any) ([]byte, error) {
	text, isText := value.(string)
	digits, _ := cutHexPrefix(strings.Join(strings.Fields(text), ""))
	raw, err := hex.DecodeString(digits)
	if !isText || err != nil {
		return nil, errors.New("must be bytes in hex, two digits each")
	}
	return raw, nil
}

// parseInteger reads a JSON number, or text in decimal or in hex after 0x.
func parseInteger(value any) (*big.Int, error) {
	text, _ := value.(string)
	if number, ok := value.(json.Number); ok {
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
	n, ok := new(big.Int).SetString(digits, base)
	if !ok || strings.ContainsAny(digits, "+-") {
		return nil, errors.New("must be a whole number: decimal digits, or 0x and hex digits. Write a large one as a string")
	}
	if negative {
		n.Neg(n)
	}
	return n, nil
}

func parseUnsigned(value any, bits int) (*big.Int, error) {
	n, err := parseInteger(value)
	if err == nil && (n.Sign() < 0 || n.BitLen() > bits) {
		return nil, fmt.Errorf("must be from 0 to 2^%d - 1", bits)
	}
	return n, err
}
