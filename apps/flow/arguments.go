package flow

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/tidwall/gjson"

	"apdubridge/apps/internal/client"
)

const (
	maxTokens      = 256
	maxNanoSTokens = 128
	maxValueSize   = 255 // of a template's argument, as it is written in the JSON
)

// checkArgument checks what the app asks of any argument. Tokens are its JSON's keys and values.
func checkArgument(index int, raw []byte, mostTokens int) error {
	const example = `Encode it as JSON-Cadence, like {"type":"UFix64","value":"1.0"}.`
	if !json.Valid(raw) {
		return client.Invalid("Argument %d of the transaction is not JSON. %s", index, example)
	}
	tokens, repeated := scanJSON(raw)
	switch {
	case repeated != nil:
		return client.Invalid("Argument %d has the key %.40q twice, so the Ledger and the network could read different values. Give it once.", index, *repeated)
	case tokens > mostTokens:
		return client.TooLarge("Argument %d has %d JSON tokens, and the Flow app takes at most %d, or %d items in a list of numbers. Split the argument, or pass its content as one String.",
			index, tokens, mostTokens, mostTokens/5-1)
	case !isCadence(gjson.ParseBytes(raw)):
		return client.Invalid("Argument %d is not an object with only a type and a value, as the Flow app needs. %s", index, example)
	case bytes.IndexByte(raw, 0x7F) >= 0:
		return client.Invalid(`Argument %d holds U+007F, which the Ledger's screen hides. Take it out, or write it as \u007f.`, index)
	}
	return nil
}

func isCadence(v gjson.Result) bool {
	return len(v.Map()) == 2 && v.Get("type").Type == gjson.String && v.Get("value").Exists()
}

// checkArguments checks arguments, which have passed checkArgument, against their template.
func (t template) checkArguments(arguments [][]byte) error {
	if len(arguments) != len(t.parameters) {
		return client.Invalid("The template %.60q takes %d arguments, and the transaction has %d. Pass those that its script declares.", t.name, len(t.parameters), len(arguments))
	}
	for i, p := range t.parameters {
		if err := p.check(fmt.Sprintf("Argument %d (%.60q)", i, p.label), gjson.ParseBytes(arguments[i])); err != nil {
			return err
		}
	}
	return nil
}

func (p parameter) check(name string, v gjson.Result) error {
	value := v.Get("value")
	if !isCadence(v) || v.Get("type").Str != p.outerType() {
		return client.Invalid("%s has the type %.40q, where the template takes %.40q. Pass that type.", name, v.Get("type").Str, p.outerType())
	}
	switch {
	case p.optional && value.Type == gjson.Null:
		return nil
	case p.optional:
		p.optional = false
		return p.check(name, value)
	case p.array:
		return p.checkItems(name, value)
	}
	return p.checkValue(name, value)
}

func (p parameter) outerType() string {
	switch {
	case p.optional:
		return "Optional"
	case p.array:
		return "Array"
	}
	return p.valueType
}

func (p parameter) checkItems(name string, list gjson.Result) error {
	items := list.Array()
	switch {
	case len(items) > int(p.maxItems):
		return client.TooLarge("%s has %d items, and the template takes at most %d. Use fewer.", name, len(items), p.maxItems)
	case !list.IsArray() || len(items) < int(p.minItems):
		return client.Invalid("%s must be a list of %d to %d items.", name, p.minItems, p.maxItems)
	}
	p.array = false
	for _, item := range items {
		if err := p.check(name, item); err != nil {
			return err
		}
	}
	return nil
}

func (p parameter) checkValue(name string, value gjson.Result) error {
	size := len(value.Raw) - len(`""`)
	choice, _ := strconv.Atoi(value.Str)
	switch {
	case value.Type != gjson.String:
		return client.Invalid(`%s has a value that is not text. Write it in quotes, as JSON-Cadence does, like "1".`, name)
	case size > maxValueSize:
		return client.TooLarge("%s has %d bytes, and the Flow app shows at most %d characters of a template's argument. Shorten it.", name, size, maxValueSize)
	case p.choices() > 0 && (choice < 1 || choice > p.choices()):
		return client.Invalid("%s is %.20q, which the Flow app has no name for. Use a number from 1 to %d.", name, value.Str, p.choices())
	}
	return nil
}
