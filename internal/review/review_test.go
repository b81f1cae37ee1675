package review

import (
	"slices"
	"strings"
	"testing"
)

func TestTextCannotHide(t *testing.T) {
	var got Review
	Tell(Listen(t.Context(), func(r Review) { got = r }), func(r *Review) {
		r.Add("Plain", "Привет \"a\\b\"\n\tc")
		r.Add("Hidden\x7f", "a\u202eb\rc\u200b\xff")
		r.Add("Long", strings.Repeat("a", 16390))
	})
	want := []Field{
		{"Plain", "Привет \"a\\b\"\n\tc"},
		{`Hidden\x7f`, `a\u202eb\rc\u200b\xff`},
		{"Long (without its last 6 bytes)", strings.Repeat("a", 16384)},
	}
	if !slices.Equal(got.Fields, want) {
		t.Errorf("got %.100q", got.Fields)
	}
}

func TestNothingIsDescribedWithoutAListener(t *testing.T) {
	Tell(t.Context(), func(*Review) { t.Error("described") })
}
