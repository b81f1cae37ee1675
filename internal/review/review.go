// Package review lets an app's client say in words what it is about to have
// signed, for a window beside a Ledger that may show only a hash.
package review

import (
	"context"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxValue is in bytes, before escaping. A Flow script always fits.
const maxValue = 16384

// Review describes one prompt. It holds only what is signed.
type Review struct {
	Blind  bool // the Ledger will not show the fields
	Fields []Field
	Hashes []Field // as the Ledger shows them
}

// Field is one labelled text.
type Field struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

// Add appends a field. A value that is cut short says so.
func (r *Review) Add(label, value string) {
	if excess := len(value) - maxValue; excess > 0 {
		label, value = fmt.Sprintf("%s (without its last %d bytes)", label, excess), value[:maxValue]
	}
	r.Fields = append(r.Fields, Field{visible(label), visible(value)})
}

// AddHash appends a hash that the Ledger shows.
func (r *Review) AddHash(label, value string) { r.Hashes = append(r.Hashes, Field{label, value}) }

// visible escapes what could hide or reorder text, and bytes that are not UTF-8.
func visible(text string) string {
	var b strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == '\n' || r == '\t' || unicode.IsPrint(r) && r != utf8.RuneError {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(fmt.Sprintf("%+q", text[:size]), `"`))
		}
		text = text[size:]
	}
	return b.String()
}

type listenerKey struct{}

// Listen returns a context under which signing calls give listen their review, before the prompt.
func Listen(ctx context.Context, listen func(Review)) context.Context {
	return context.WithValue(ctx, listenerKey{}, listen)
}

// Tell has describe fill in a review for the context's listener, if it has one.
func Tell(ctx context.Context, describe func(*Review)) {
	if listen, ok := ctx.Value(listenerKey{}).(func(Review)); ok {
		r := Review{Fields: []Field{}, Hashes: []Field{}}
		describe(&r)
		listen(r)
	}
}
