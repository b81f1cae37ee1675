package ethereum

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"apdubridge/apps/internal/client"
)

const (
	maxJSONDepth  = 2 * maxNesting
	maxJSONValues = 1 << 16 // in memory, each takes many times its text
)

// parseObject reads the JSON object in the field of that name. Numbers stay
// text, as a float64 would round them. A key that stands twice is an error:
// programs differ on which of the two counts.
func parseObject(name string, text []byte) (map[string]any, error) {
	r := jsonReader{Decoder: json.NewDecoder(bytes.NewReader(text)), trail: []string{name}}
	r.UseNumber()
	value, err := r.value()
	if err != nil {
		return nil, err
	}
	object, ok := value.(map[string]any)
	if !ok {
		return nil, badField(name, errNotObject)
	}
	if _, err := r.Token(); !errors.Is(err, io.EOF) {
		return nil, badField(name, errors.New("must be one JSON object, with nothing after it"))
	}
	return object, nil
}

type jsonReader struct {
	*json.Decoder
	trail  []string // the way to the value at hand, for errors
	values int
}

func (r *jsonReader) next() (json.Token, error) {
	token, err := r.Token()
	if err != nil {
		return nil, badField(r.trail[0], errors.New("must be an object in valid JSON"))
	}
	return token, nil
}

func (r *jsonReader) value() (any, error) {
	token, err := r.next()
	switch token {
	case json.Delim('{'):
		return r.object()
	case json.Delim('['):
		return r.list()
	}
	return token, err
}

func (r *jsonReader) inner(step string) (any, error) {
	if len(r.trail) > maxJSONDepth {
		return nil, tooDeep(r.trail[0])
	}
	if r.values++; r.values > maxJSONValues {
		return nil, client.TooLarge("The field %s has more than the %d JSON values that are allowed.", r.trail[0], maxJSONValues)
	}
	r.trail = append(r.trail, step)
	defer func() { r.trail = r.trail[:len(r.trail)-1] }()
	return r.value()
}

func (r *jsonReader) object() (map[string]any, error) {
	object := map[string]any{}
	for r.More() {
		token, err := r.next()
		if err != nil {
			return nil, err
		}
		key, _ := token.(string)
		if _, seen := object[key]; seen {
			return nil, badField(strings.Join(r.trail, "")+"."+key, errors.New("is given twice. Give it once"))
		}
		if object[key], err = r.inner("." + key); err != nil {
			return nil, err
		}
	}
	_, err := r.next()
	return object, err
}

func (r *jsonReader) list() ([]any, error) {
	items := []any{}
	for r.More() {
		item, err := r.inner(indexStep(len(items)))
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	_, err := r.next()
	return items, err
}

func indexStep(i int) string { return "[" + strconv.Itoa(i) + "]" }

func tooDeep(name string) error {
	return client.TooLarge("The field %s is nested more than the %d levels deep that are allowed.", name, maxNesting)
}

// firstKey returns the first key, by the alphabet, that has a value and passes test.
func firstKey(object map[string]any, test func(key string) bool) (first string, found bool) {
	for key, value := range object {
		if value != nil && test(key) && (!found || key < first) {
			first, found = key, true
		}
	}
	return first, found
}

func strayKey(object map[string]any, known []string) (key string, found bool) {
	return firstKey(object, func(key string) bool { return !slices.Contains(known, key) })
}

// miscasedKey finds a key that differs from a known one in case alone. It cannot
// be ignored as other unknown keys are, since some JSON decoders would read it.
func miscasedKey(object map[string]any, known ...string) (key string, found bool) {
	return firstKey(object, func(key string) bool {
		return !slices.Contains(known, key) && slices.ContainsFunc(known, func(name string) bool { return strings.EqualFold(key, name) })
	})
}
