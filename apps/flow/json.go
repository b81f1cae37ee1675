package flow

import (
	"bytes"
	"encoding/json"
	"strings"
)

// scanJSON counts the keys and values of valid JSON, lists and objects included.
// It stops at a key that stands twice in one object, of which readers take
// different values. Case does not tell keys apart, as encoding/json ignores it.
func scanJSON(text []byte) (tokens int, repeatedKey *string) {
	type container struct {
		keys  map[string]bool // nil in a list
		items int
	}
	open := []container{{}}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	for {
		token, err := decoder.Token()
		if err != nil {
			return tokens, nil
		}
		if token == json.Delim('}') || token == json.Delim(']') {
			open = open[:len(open)-1]
			continue
		}
		inner := &open[len(open)-1]
		if key, ok := token.(string); ok && inner.keys != nil && inner.items%2 == 0 {
			folded := strings.ToLower(strings.ToUpper(key))
			if inner.keys[folded] {
				return tokens, new(key)
			}
			inner.keys[folded] = true
		}
		tokens++
		inner.items++
		switch token {
		case json.Delim('{'):
			open = append(open, container{keys: map[string]bool{}})
		case json.Delim('['):
			open = append(open, container{})
		}
	}
}
