package signin

import (
	"bytes"
	"slices"
)

// signInPhrase is looked for among a message's letters alone, since a site's
// own parser may be lax about case, spacing and what comes before.
const signInPhrase = "wantsyoutosigninwithyour"

const maxHeader = 512 // room for the longest host name

// text is as much of a message as a check needs. It stays small however long
// the message grows, since a connection keeps one between chunks.
type text struct {
	start       []byte
	lastLetters []byte // where the phrase may have begun
	mentions    int    // of the phrase
}

// with returns the text with a chunk added, and leaves t as it is.
func (t text) with(chunk []byte) text {
	letters := slices.Concat(t.lastLetters, lowerLetters(chunk))
	return text{
		start:       slices.Concat(t.start, chunk[:min(len(chunk), maxHeader-len(t.start))]),
		lastLetters: letters[max(0, len(letters)-len(signInPhrase)+1):],
		mentions:    t.mentions + bytes.Count(letters, []byte(signInPhrase)),
	}
}

func lowerLetters(chunk []byte) []byte {
	letters := make([]byte, 0, len(chunk))
	for _, b := range chunk {
		if lower := b | 0x20; lower >= 'a' && lower <= 'z' {
			letters = append(letters, lower)
		}
	}
	return letters
}
