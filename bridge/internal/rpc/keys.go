package rpc

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// keySet holds the keys that an object has had so far.
type keySet map[string]bool

// repeats adds a key, and reports whether it was there already.
func (s keySet) repeats(key gjson.Result) bool {
	name := key.Str
	if strings.Contains(key.Raw, `\`) {
		name = unescape(key.Raw)
	}
	seen := s[name]
	s[name] = true
	return seen
}

// unescape reads half a surrogate pair as encoding/json does later on. gjson differs.
func unescape(quoted string) (text string) {
	_ = json.Unmarshal([]byte(quoted), &text) // the message is valid JSON
	return text
}

// repeatedKey finds a key that stands twice in one object, at any depth, and
// returns the way to it, such as ".types.Mail[0].name". If there is none, that is empty.
func repeatedKey(value gjson.Result) string {
	switch {
	case value.IsObject():
		keys := keySet{}
		for key, member := range value.ForEach {
			if keys.repeats(key) {
				return "." + key.Str
			}
			if way := repeatedKey(member); way != "" {
				return "." + key.Str + way
			}
		}
	case value.IsArray():
		for index, item := range value.ForEach {
			if way := repeatedKey(item); way != "" {
				return "[" + strconv.Itoa(int(index.Num)) + "]" + way
			}
		}
	}
	return ""
}

func givenTwice(name string) error {
	return invalid("The parameter %.200q is given twice. Give it once.", name)
}
