package ethereum

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"unicode"
)

// declaration gives the form Mail(Person from,string contents).
func (s schema) declaration(name string) string {
	members := make([]string, len(s[name]))
	for i, m := range s[name] {
		members[i] = m.base + m.suffix + " " + m.name
	}
	return name + "(" + strings.Join(members, ",") + ")"
}

// collect adds to found each struct type that name refers to, however indirectly.
func (s schema) collect(name string, found map[string]bool) map[string]bool {
	for _, m := range s[name] {
		if m.kind == kindStruct && !found[m.base] {
			found[m.base] = true
			s.collect(m.base, found)
		}
	}
	return found
}

// checkLinkedNames refuses a name such as Shop:Order where MetaMask hashes other types
// than viem and ethers do: it looks a struct up by the first word of its name.
func (s schema) checkLinkedNames(primary string) error {
	below := s.collect(primary, map[string]bool{})
	isOdd := func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	for _, name := range append(slices.Sorted(maps.Keys(below)), primary) {
		if end := strings.IndexFunc(name, isOdd); end >= 0 && (len(below) > 0 || s[name[:end]] != nil) {
			return badField("typedData.types."+name, errors.New("has a name that wallets hash differently beside other structs. Use letters, digits and _"))
		}
	}
	return nil
}

func (s schema) typeHash(name string) []byte {
	below := s.collect(name, map[string]bool{})
	delete(below, name)
	declarations := [][]byte{[]byte(s.declaration(name))}
	for _, other := range slices.Sorted(maps.Keys(below)) {
		declarations = append(declarations, []byte(s.declaration(other)))
	}
	return keccak(declarations...)
}
