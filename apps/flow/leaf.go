package flow

import (
	"bytes"
	"crypto/sha256"
	"slices"
)

// A leaf of the tree is a template's metadata. Texts end in NUL.
//
//	count u8, script hashes, name, count u8, parameters
//	parameter: kind u8, [min u8, max u8], label, index u8, [type, 03]

// format is a way to turn a template into a leaf. The manifests do not say all:
// the root comes out right only with the app's own abbreviations and extras.
type format int

const (
	formatA format = iota // 0.10.4
	formatB               // from 0.13 on
)

const (
	kindPlain         = 1
	kindOptional      = 2
	kindArray         = 3
	kindOptionalArray = 4 // in format A
	kindString        = 4 // in format B, like those below, and without a type
	kindHashAlgorithm = 5
	kindSigAlgorithm  = 6
	kindNodeRole      = 7

	jsonString = 3
)

func (t template) leaf(f format) []byte {
	leaf := []byte{byte(len(t.scripts))}
	for _, script := range t.scripts {
		leaf = append(leaf, script[:]...)
	}
	leaf = append(appendText(leaf, f.shorten(t.name)), byte(len(t.parameters)))
	for i, p := range t.parameters {
		kind, hasType := p.kind(f)
		if leaf = append(leaf, kind); p.array {
			leaf = append(leaf, p.minItems, p.maxItems)
		}
		if leaf = append(appendText(leaf, f.shorten(p.label)), byte(i)); hasType {
			leaf = append(appendText(leaf, p.valueType), jsonString)
		}
	}
	return leaf
}

func appendText(leaf []byte, text string) []byte { return append(append(leaf, text...), 0) }

func (p parameter) kind(f format) (kind byte, hasType bool) {
	switch {
	case p.array && p.optional:
		return kindOptionalArray, true
	case p.array:
		return kindArray, true
	case p.optional:
		return kindOptional, true
	case f == formatB && p.valueType == "String":
		return kindString, false
	case f == formatB && p.enumKind != 0:
		return p.enumKind, false
	}
	return kindPlain, true
}

// choices returns how many values an enum has, from 1 on, or 0 for another parameter.
func (p parameter) choices() int {
	return map[byte]int{kindHashAlgorithm: 6, kindSigAlgorithm: 3, kindNodeRole: 5}[p.enumKind]
}

// parseLeaf reads a leaf of either format. If it is not well-formed, only the scripts may be filled in.
func parseLeaf(leaf []byte) (t template, ok bool) {
	r := &leafReader{rest: leaf}
	for hash := range slices.Chunk(r.take(int(r.byte())*sha256.Size), sha256.Size) {
		t.scripts = append(t.scripts, digest(hash))
	}
	t.name = r.text()
	for i := range r.byte() {
		t.parameters = append(t.parameters, r.parameter(i))
	}
	return t, !r.failed && len(r.rest) == 0
}

// leafReader gives zeros once it has failed.
type leafReader struct {
	rest   []byte
	failed bool
}

func (r *leafReader) take(size int) (data []byte) {
	if r.failed = r.failed || size > len(r.rest); r.failed {
		return make([]byte, size)
	}
	data, r.rest = r.rest[:size], r.rest[size:]
	return data
}

func (r *leafReader) byte() byte { return r.take(1)[0] }

func (r *leafReader) text() string {
	text, rest, found := bytes.Cut(r.rest, []byte{0})
	r.rest, r.failed = rest, r.failed || !found
	return string(text)
}

func (r *leafReader) parameter(index byte) (p parameter) {
	kind := r.byte()
	// Both formats have a kind 4. Only format A's goes on with a small number, not with a label.
	isOptionalArray := kind == kindOptionalArray && len(r.rest) > 0 && r.rest[0] < ' '
	p.optional, p.array = kind == kindOptional || isOptionalArray, kind == kindArray || isOptionalArray
	if p.array {
		p.minItems, p.maxItems = r.byte(), r.byte()
	}
	p.label = r.text()
	r.failed = r.byte() != index || r.failed
	switch {
	case p.optional || p.array || kind == kindPlain:
		p.valueType = r.text()
		r.byte()
	case kind == kindString:
		p.valueType = "String"
	default:
		p.valueType, p.enumKind = "UInt8", kind
	}
	return p
}
