package apps

import (
	"encoding/binary"
	"strconv"
	"strings"
)

// Hardened is the bit that marks a hardened path element.
const Hardened = 1 << 31

const maxPathElements = 10

// Path is a BIP 32 derivation path.
type Path []uint32

// ParsePath reads a path such as m/44'/60'/0'/0/0. The m/ and surrounding
// spaces are optional, and hardening is marked by ', ’, h or H.
func ParsePath(text string) (Path, error) {
	text = strings.TrimSpace(text)
	text = strings.TrimPrefix(strings.TrimPrefix(text, "m/"), "M/")
	if n := strings.Count(text, "/") + 1; n > maxPathElements {
		return nil, Errorf(InvalidRequest, "A path has at most %d elements, not %d.", maxPathElements, n)
	}
	var path Path
	for element := range strings.SplitSeq(text, "/") {
		digits, flag := cutHardening(element)
		index, err := strconv.ParseUint(digits, 10, 31)
		if err != nil {
			return nil, Errorf(InvalidRequest, "The path element %.20q is not a number below 2147483648. Write the path like 44'/60'/0'/0/0.", element)
		}
		path = append(path, uint32(index)|flag)
	}
	return path, nil
}

func cutHardening(element string) (digits string, flag uint32) {
	for _, mark := range []string{"'", "’", "h", "H"} {
		if digits, found := strings.CutSuffix(element, mark); found {
			return digits, Hardened
		}
	}
	return element, 0
}

// String gives the form 44'/60'/0'/0/0.
func (p Path) String() string {
	elements := make([]string, len(p))
	for i, element := range p {
		elements[i] = strconv.FormatUint(uint64(element&^Hardened), 10)
		if element&Hardened != 0 {
			elements[i] += "'"
		}
	}
	return strings.Join(elements, "/")
}

// MarshalText gives the form of String.
func (p Path) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads the forms of ParsePath.
func (p *Path) UnmarshalText(text []byte) (err error) {
	*p, err = ParsePath(string(text))
	return err
}

// IsCoin reports whether the path starts with 44'/coin'.
func (p Path) IsCoin(coin uint32) bool {
	return len(p) >= 2 && p[0] == 44|Hardened && p[1] == coin|Hardened
}

// BigEndian encodes the path for TON and Ethereum: count u8, elements u32 BE.
func (p Path) BigEndian() []byte {
	raw := []byte{byte(len(p))}
	for _, element := range p {
		raw = binary.BigEndian.AppendUint32(raw, element)
	}
	return raw
}

// LittleEndian encodes the path for Flow and IOTA: elements u32 LE, no count.
func (p Path) LittleEndian() []byte {
	var raw []byte
	for _, element := range p {
		raw = binary.LittleEndian.AppendUint32(raw, element)
	}
	return raw
}

// CutPath reads what BigEndian writes from the start of raw.
func CutPath(raw []byte) (path Path, rest []byte, ok bool) {
	if len(raw) == 0 || raw[0] == 0 || raw[0] > maxPathElements || len(raw) < 1+4*int(raw[0]) {
		return nil, nil, false
	}
	path, rest = make(Path, raw[0]), raw[1:]
	for i := range path {
		path[i], rest = binary.BigEndian.Uint32(rest), rest[4:]
	}
	return path, rest, true
}
