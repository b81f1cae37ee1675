package flow

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"apdubridge/apps/internal/client"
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
	r := &leafReader{client.Reader{Rest: leaf}}
	for hash := range slices.Chunk(r.Take(int(r.Byte())*sha256.Size), sha256.Size) {
		t.scripts = append(t.scripts, digest(hash))
	}
	t.name = r.text()
	for i := range r.Byte() {
		t.parameters = append(t.parameters, r.parameter(i))
	}
	return t, r.Done()
}

type leafReader struct{ client.Reader }

func (r *leafReader) text() string {
	text, rest, found := bytes.Cut(r.Rest, []byte{0})
	r.Rest = rest
	r.Require(found)
	return string(text)
}

func (r *leafReader) parameter(index byte) (p parameter) {
	kind := r.Byte()
	// Both formats have a kind 4. Only format A's goes on with a small number, not with a label.
	isOptionalArray := kind == kindOptionalArray && len(r.Rest) > 0 && r.Rest[0] < ' '
	p.optional, p.array = kind == kindOptional || isOptionalArray, kind == kindArray || isOptionalArray
	if p.array {
		p.minItems, p.maxItems = r.Byte(), r.Byte()
	}
	p.label = r.text()
	r.Require(r.Byte() == index)
	switch {
	case p.optional || p.array || kind == kindPlain:
		p.valueType = r.text()
		r.Byte()
	case kind == kindString:
		p.valueType = "String"
	default:
		p.valueType, p.enumKind = "UInt8", kind
	}
	return p
}
