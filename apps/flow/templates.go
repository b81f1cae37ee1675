package flow

import (
	"crypto/sha256"
	"slices"
	"strings"

	"apdubridge/framing"
)

// Templates are the scripts that one version of the app knows.
type Templates struct{ list []template }

type template struct {
	id, name   string
	scripts    []digest
	sources    []string // empty where a manifest leaves them out
	parameters []parameter
}

// parameter is what a template asks of an argument.
type parameter struct {
	label              string
	valueType          string // inside the optional and the array
	optional, array    bool
	minItems, maxItems byte
	enumKind           byte // or zero
}

func (t template) has(script string) bool {
	return slices.Contains(t.scripts, sha256.Sum256([]byte(script)))
}

// resembles reports whether script differs from the template's only in whitespace.
// Without the source, that can be told only of the ends of the script and of its lines.
func (t template) resembles(script string) bool {
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), "") }
	squeezed, trimmed := squeeze(script), strings.TrimSpace(strings.ReplaceAll(script, "\r\n", "\n"))
	return t.has(trimmed) || t.has(trimmed+"\n") ||
		slices.ContainsFunc(t.sources, func(source string) bool { return source != "" && squeeze(source) == squeezed })
}

// in returns the templates in the order of a format's tree.
func (t *Templates) in(f format) []template {
	if f == formatA {
		return append(earlyTemplates(), t.list...)
	}
	return t.list
}

// find returns the first template that matches a script, or nil.
func (t *Templates) find(script string, matches func(template, string) bool) *template {
	for _, candidate := range t.in(formatA) {
		if matches(candidate, script) {
			return &candidate
		}
	}
	return nil
}

// prove returns nil if no template has the script. It does not fit if the
// templates cannot be those of an app with that format.
func (t *Templates) prove(script string, f format) (proof *Proof, fits bool) {
	list := t.in(f)
	index := slices.IndexFunc(list, func(t template) bool { return t.has(script) })
	if index < 0 {
		return nil, true
	}
	leaves := make([][]byte, len(list))
	for i, template := range list {
		leaves[i] = template.leaf(f)
	}
	return newProof(leaves, index), len(leaves[index]) <= framing.MaxData
}
