package cli

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
)

// asText keeps text from a page, a device or another program from steering the
// terminal. What a terminal would not show as it is (escapes and other controls,
// line breaks, direction marks, invisible characters) is spelt out as in JSON,
// so a JSON string keeps its value.
func asText(text string) string {
	var shown strings.Builder
	for _, r := range text { // a stray byte comes as U+FFFD
		if unicode.IsPrint(r) {
			shown.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&shown, `\u%04x`, unit)
		}
	}
	return shown.String()
}

// asLines is asText for text whose line breaks and leading tabs are our own.
func asLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		rest := strings.TrimLeft(line, "\t")
		lines[i] = strings.TrimSuffix(line, rest) + asText(rest)
	}
	return strings.Join(lines, "\n")
}
