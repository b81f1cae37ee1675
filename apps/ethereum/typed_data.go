package ethereum

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

// TypedData is an EIP-712 message that has been checked and hashed.
type TypedData struct {
	domainHash, messageHash []byte
	commands                []framing.APDU // those of full mode; none beyond the app's limits
}

// ParseTypedData reads the JSON of eth_signTypedData_v4. If its types lack
// EIP712Domain, that follows from the domain's fields. As in every wallet, the
// types say what is signed: a message's other fields are not.
func ParseTypedData(text []byte) (*TypedData, error) {
	object, err := parseObject(text)
	if err != nil {
		return nil, badField("typedData", err)
	}
	if key, found := strayKey(object, []string{"types", "primaryType", "domain", "message"}); found {
		return nil, badField("typedData."+key, errors.New("is not known. Give types, primaryType, domain and message"))
	}
	types, err := schemaOf(object)
	if err != nil {
		return nil, err
	}
	primary, _ := object["primaryType"].(string)
	if primary == domainType {
		return nil, apps.Errorf(apps.Unsupported, "The Ethereum app does not sign a domain without a message. Give another primaryType.")
	}
	if _, known := types[primary]; !known {
		return nil, badField("typedData.primaryType", errors.New("must name one of the types"))
	}
	e := encoder{types: types, typeHashes: map[string][]byte{}}
	e.full.define(types)
	t := &TypedData{}
	if t.domainHash, err = e.root("domain", domainType, object); err != nil {
		return nil, err
	}
	if t.messageHash, err = e.root("message", primary, object); err != nil {
		return nil, err
	}
	t.commands = e.full.commands
	return t, nil
}

// schemaOf reads the types, and makes sure that they cover the whole domain: a
// chain id or contract left unsigned would let the signature be used elsewhere.
func schemaOf(object map[string]any) (schema, error) {
	types, ok := object["types"].(map[string]any)
	if !ok {
		return nil, badField("typedData.types", errNotObject)
	}
	domain, ok := object["domain"].(map[string]any)
	if !ok {
		return nil, badField("typedData.domain", errNotObject)
	}
	if types[domainType] == nil {
		types[domainType] = impliedDomainType(domain)
	}
	s, err := parseSchema(types)
	if err != nil {
		return nil, err
	}
	var declared []string
	for _, m := range s[domainType] {
		declared = append(declared, m.name)
	}
	if key, found := strayKey(domain, declared); found {
		return nil, badField("typedData.domain."+key, errors.New("is not in the type EIP712Domain, and would not be signed. Declare it there, or leave it out"))
	}
	return s, nil
}

func impliedDomainType(domain map[string]any) []any {
	members := []any{}
	for _, m := range [][2]string{{"name", "string"}, {"version", "string"}, {"chainId", "uint256"}, {"verifyingContract", "address"}, {"salt", "bytes32"}} {
		if domain[m[0]] != nil {
			members = append(members, map[string]any{"name": m[0], "type": m[1]})
		}
	}
	return members
}

// encoder walks the values once, for their hash and for full mode's commands,
// so that the two cannot differ. Each of its steps returns one word.
type encoder struct {
	types      schema
	typeHashes map[string][]byte
	full       fullMode

	trail           []string // the way to the value at hand, for errors
	structs, arrays int      // how many of each lie around it
}

func (e *encoder) invalid(problem error) error {
	return badField("typedData"+strings.Join(e.trail, ""), problem)
}

func (e *encoder) root(key, typeName string, object map[string]any) ([]byte, error) {
	e.full.startRoot(typeName)
	return e.value("."+key, member{base: typeName}, object[key])
}

func (e *encoder) value(step string, m member, value any) ([]byte, error) {
	e.trail = append(e.trail, step)
	defer func() { e.trail = e.trail[:len(e.trail)-1] }()
	e.full.checkDepth(e.structs, e.arrays)
	switch {
	case len(e.trail) > maxNesting:
		return nil, client.TooLarge("The field typedData is nested more than the %d levels deep that are allowed.", maxNesting)
	case value == nil:
		return nil, e.invalid(errMissing)
	case len(m.levels) > 0:
		return e.array(m, value)
	case m.kind == kindStruct:
		return e.object(m.base, value)
	}
	raw, word, err := m.encodeBasic(value)
	if err != nil {
		return nil, e.invalid(err)
	}
	e.full.addValue(raw)
	return word, nil
}

func (e *encoder) object(typeName string, value any) ([]byte, error) {
	object, ok := value.(map[string]any)
	if !ok {
		return nil, e.invalid(errNotObject)
	}
	if e.typeHashes[typeName] == nil {
		e.typeHashes[typeName] = e.types.typeHash(typeName)
	}
	e.structs++
	defer func() { e.structs-- }()
	words := [][]byte{e.typeHashes[typeName]}
	for _, m := range e.types[typeName] {
		word, err := e.value("."+m.name, m, object[m.name])
		if err != nil {
			return nil, err
		}
		words = append(words, word)
	}
	return keccak(words...), nil
}

func (e *encoder) array(m member, value any) ([]byte, error) {
	elements, ok := value.([]any)
	if !ok {
		return nil, e.invalid(errNotList)
	}
	outermost := len(m.levels) - 1
	if length := m.levels[outermost]; length != 0 && length != len(elements) {
		return nil, e.invalid(fmt.Errorf("must have %d elements, not %d", length, len(elements)))
	}
	m.levels = m.levels[:outermost]
	e.arrays++
	defer func() { e.arrays-- }()
	e.full.checkDepth(e.structs, e.arrays)
	e.full.startArray(len(elements))
	words := make([]byte, 0, wordSize*len(elements))
	for i, element := range elements {
		word, err := e.value("["+strconv.Itoa(i)+"]", m, element)
		if err != nil {
			return nil, err
		}
		words = append(words, word...)
	}
	return keccak(words), nil
}
