package ethereum

import (
	"fmt"
	"strings"

	"apdubridge/apps/internal/client"
)

// maxAbsent bounds the work that a message can cause by what it leaves out.
const maxAbsent = 1 << 16

// encoder walks the values once, for their hash, full mode's commands and the
// review, so that these cannot differ. Each of its steps returns one word.
type encoder struct {
	types      schema
	domain     signedDomain
	typeHashes map[string][]byte
	full       fullMode
	filters    *filtering // set during a message that has some
	shown      fieldList

	trail           []string // the way to the value at hand
	structs, arrays int      // how many of each lie around it
	absent          int
}

func (e *encoder) encode(object map[string]any, primary string, filters *filtering) (t *TypedData, err error) {
	t = &TypedData{}
	e.shown.add(func() (string, string) { return "Type", primary })
	e.full.define(e.types)
	if filters != nil {
		e.full.add(command(insFilter, 0, p2Activate, nil))
	}
	if t.domainHash, err = e.root("domain", domainType, object); err != nil {
		return nil, err
	}
	if e.filters = filters; filters != nil {
		e.full.add(filters.contract)
	}
	if t.messageHash, err = e.root("message", primary, object); err != nil {
		return nil, err
	}
	if filters != nil {
		t.filtersFrom = filters.firstRelease()
	}
	t.commands, t.fields = e.full.commands, e.shown
	return t, nil
}

func (e *encoder) invalid(problem error) error {
	return badField("typedData"+strings.Join(e.trail, ""), problem)
}

func (e *encoder) show(value func() string) {
	e.shown.add(func() (string, string) { return strings.Join(e.trail, "")[1:], value() })
}

func (e *encoder) isFiltering() bool { return e.filters != nil && !e.full.beyond }

func (e *encoder) root(key, typeName string, object map[string]any) ([]byte, error) {
	e.full.startRoot(typeName)
	return e.value("."+key, member{base: typeName}, object[key])
}

func (e *encoder) value(step string, m member, value any) ([]byte, error) {
	e.trail = append(e.trail, step)
	defer func() { e.trail = e.trail[:len(e.trail)-1] }()
	switch {
	case len(e.trail) > maxNesting:
		return nil, tooDeep("typedData")
	case value == nil && m.kind == kindStruct && len(m.levels) == 0 && e.structs > 0:
		return e.absentStruct()
	case value == nil:
		return nil, e.invalid(errMissing)
	case len(m.levels) > 0:
		return e.array(m, value)
	case m.kind == kindStruct:
		return e.object(m.base, value)
	}
	return e.basic(m, value)
}

// absentStruct counts as zero, as in MetaMask. The app has no way to be told of one.
func (e *encoder) absentStruct() ([]byte, error) {
	if e.absent++; e.absent > maxAbsent {
		return nil, client.TooLarge("The field typedData leaves out more than the %d structs that are allowed.", maxAbsent)
	}
	e.full.need(false)
	e.show(func() string { return "(absent)" })
	return make([]byte, wordSize), nil
}

func (e *encoder) basic(m member, value any) ([]byte, error) {
	raw, word, err := m.encodeBasic(value, e.domain.chainID)
	if err != nil {
		return nil, e.invalid(err)
	}
	if e.isFiltering() {
		e.full.add(e.filters.before(filterPath(e.trail), raw)...)
	}
	e.full.addValue(m, raw)
	e.show(func() string { return m.format(raw, word) })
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
	e.full.startStruct(e.structs, len(e.types[typeName]))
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
	e.arrays++
	defer func() { e.arrays-- }()
	e.startArray(m, len(elements))
	m.levels = m.levels[:outermost]
	hash := newKeccak()
	for i, element := range elements {
		word, err := e.value(indexStep(i), m, element)
		if err != nil {
			return nil, err
		}
		hash.Write(word)
	}
	return hash.Sum(nil), nil
}

func (e *encoder) startArray(m member, length int) {
	e.full.startArray(m, e.arrays, length)
	if length > 0 {
		return
	}
	e.show(func() string { return "(empty list)" })
	if e.isFiltering() {
		e.full.add(e.filters.skipped(filterPath(e.trail))...)
	}
}
