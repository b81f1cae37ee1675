package ethereum

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"apdubridge/apps/internal/client"
)

const (
	domainType = "EIP712Domain"

	// Each type's hash covers all the types below it, so the work grows with the product of these.
	maxTypes      = 128
	maxSchemaSize = 32 << 10

	maxNesting = 64
)

// kind is the class of a member's base type, numbered as the app has it.
type kind byte

const (
	kindStruct kind = iota
	kindInt
	kindUint
	kindAddress
	kindBool
	kindString
	kindFixedBytes
	kindBytes
)

// member is one field of a struct type, such as uint8[2][] grid.
type member struct {
	name   string
	base   string // uint8
	kind   kind
	size   int    // in bytes, where the base type's name has one
	suffix string // [2][]
	levels []int  // the array lengths as written, 0 for any
}

// isBareInteger marks int and uint. They hold 256 bits, but are hashed by these names, as in MetaMask and viem.
func (m member) isBareInteger() bool { return m.base == "int" || m.base == "uint" }

// schema holds the struct types by name.
type schema map[string][]member

func parseSchema(types map[string]any) (schema, error) {
	if len(types) > maxTypes {
		return nil, client.TooLarge("The field typedData.types has %d types, and at most %d are allowed.", len(types), maxTypes)
	}
	s, size := schema{}, 0
	for _, name := range slices.Sorted(maps.Keys(types)) {
		members, err := parseStruct(name, types)
		if err != nil {
			return nil, badField(fmt.Sprintf("typedData.types.%.60s", name), err)
		}
		s[name] = members
		if size += len(s.declaration(name)); size > maxSchemaSize {
			return nil, client.TooLarge("The field typedData.types declares more than the %d bytes of names that are allowed.", maxSchemaSize)
		}
	}
	return s, nil
}

func parseStruct(name string, types map[string]any) ([]member, error) {
	isOdd := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune("()[],", r) }
	if k, _ := basicType(name); name == "" || k != kindStruct || strings.ContainsFunc(name, isOdd) {
		return nil, errors.New("does not have the name of a struct type. Use one word that is not a basic type")
	}
	entries, ok := types[name].([]any)
	if !ok {
		return nil, errNotList
	}
	members, seen := make([]member, len(entries)), map[string]bool{}
	for i, entry := range entries {
		m, err := parseMember(entry, types)
		if err != nil {
			return nil, err
		}
		if seen[m.name] {
			return nil, fmt.Errorf("has two members named %.40q", m.name)
		}
		members[i], seen[m.name] = m, true
	}
	return members, nil
}

func parseMember(entry any, types map[string]any) (member, error) {
	object, _ := entry.(map[string]any)
	name, _ := object["name"].(string)
	written, _ := object["type"].(string)
	if name == "" || strings.ContainsFunc(name, unicode.IsControl) {
		return member{}, errors.New("must list objects with a printable name and a type")
	}
	if key, found := miscasedKey(object, "name", "type"); found {
		return member{}, fmt.Errorf("has a member whose key %q %w", key, errMiscased)
	}
	m := member{name: name, base: written}
	if i := strings.IndexByte(written, '['); i >= 0 {
		m.base, m.suffix = written[:i], written[i:]
	}
	m.kind, m.size = basicType(m.base)
	if m.isBareInteger() && types[m.base] == nil {
		m.kind, m.size = basicType(m.base + "256")
	}
	levels, ok := parseLevels(m.suffix)
	if !ok || (m.kind == kindStruct && types[m.base] == nil) {
		return member{}, fmt.Errorf("gives %.40q the unknown type %.60q", name, written)
	}
	m.levels = levels
	return m, nil
}

// basicType returns kindStruct for any name that EIP-712 does not define.
func basicType(name string) (k kind, size int) {
	word := strings.TrimRight(name, "0123456789")
	n, sized := parseCount(name[len(word):])
	isWidth := sized && n%8 == 0 && n <= 8*wordSize
	switch {
	case name == "address":
		return kindAddress, 0
	case name == "bool":
		return kindBool, 0
	case name == "string":
		return kindString, 0
	case name == "bytes":
		return kindBytes, 0
	case word == "bytes" && sized && n <= wordSize:
		return kindFixedBytes, n
	case word == "int" && isWidth:
		return kindInt, n / 8
	case word == "uint" && isWidth:
		return kindUint, n / 8
	}
	return kindStruct, 0
}

func parseLevels(suffix string) (levels []int, ok bool) {
	for suffix != "" {
		level, rest, closed := strings.Cut(suffix, "]")
		digits, opened := strings.CutPrefix(level, "[")
		length, fixed := parseCount(digits)
		if !opened || !closed || (digits != "" && !fixed) || len(levels) == maxNesting {
			return nil, false
		}
		levels, suffix = append(levels, length), rest
	}
	return levels, true
}

// parseCount reads a positive number in its one plain spelling.
func parseCount(digits string) (n int, ok bool) {
	n, err := strconv.Atoi(digits)
	return n, err == nil && n > 0 && strconv.Itoa(n) == digits
}
