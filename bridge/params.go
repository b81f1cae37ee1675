package bridge

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"apdubridge/apps"
)

// decodeParams fills a struct by its json tags. Unlike encoding/json it is
// strict, and names the parameter at fault: names are exact, an unknown one is
// an error, and so is a missing one unless it is tagged omitempty. Null counts
// as missing. Types that unmarshal themselves should fail with an *apps.Error.
func decodeParams(raw json.RawMessage, params any) error {
	if isAbsent(raw) {
		raw = json.RawMessage("{}")
	}
	return decodeValue(raw, reflect.ValueOf(params).Elem(), "params")
}

func isAbsent(raw json.RawMessage) bool { return raw == nil || string(raw) == "null" }

func decodeValue(raw json.RawMessage, into reflect.Value, name string) error {
	if isAbsent(raw) {
		return invalid("The parameter %q is missing. Add it.", name)
	}
	switch into.Addr().Interface().(type) {
	case json.Unmarshaler, encoding.TextUnmarshaler:
		return decodeLeaf(raw, into, name)
	}
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return decodeValue(raw, into.Elem(), name)
	case reflect.Struct:
		return decodeObject(raw, into, name)
	case reflect.Slice:
		return decodeList(raw, into, name)
	}
	return decodeLeaf(raw, into, name)
}

func decodeObject(raw json.RawMessage, into reflect.Value, name string) error {
	members, ok := parseObject(raw)
	if !ok {
		return invalid("The parameter %q must be an object.", name)
	}
	fields := fieldsOf(into.Type())
	for key := range members {
		if !slices.ContainsFunc(fields, func(f field) bool { return f.name == key }) {
			return unknownParameter(members, fields, name)
		}
	}
	for _, f := range fields {
		if f.optional && isAbsent(members[f.name]) {
			continue
		}
		if err := decodeValue(members[f.name], into.FieldByIndex(f.index), memberName(name, f.name)); err != nil {
			return err
		}
	}
	return nil
}

func memberName(object, member string) string {
	if object == "params" {
		return member
	}
	return object + "." + member
}

func unknownParameter(members map[string]json.RawMessage, fields []field, name string) error {
	var known []string
	for _, f := range fields {
		known = append(known, f.name)
		delete(members, f.name)
	}
	cure := "Leave it out."
	if len(known) > 0 {
		cure = "The known ones are " + strings.Join(known, ", ") + "."
	}
	return invalid("The parameter %.60q is unknown. %s", memberName(name, slices.Min(slices.Collect(maps.Keys(members)))), cure)
}

func decodeList(raw json.RawMessage, into reflect.Value, name string) error {
	var items []json.RawMessage
	if json.Unmarshal(raw, &items) != nil {
		return invalid("The parameter %q must be a list.", name)
	}
	if len(items) > maxBatch {
		return apps.Errorf(apps.TooLarge, "The parameter %q has %d items, and the limit is %d. Send fewer.", name, len(items), maxBatch)
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i, item := range items {
		if err := decodeValue(item, into.Index(i), fmt.Sprintf("%s[%d]", name, i)); err != nil {
			return err
		}
	}
	return nil
}

func decodeLeaf(raw json.RawMessage, into reflect.Value, name string) error {
	err := json.Unmarshal(raw, into.Addr().Interface())
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*apps.Error](err); ok {
		return apps.Errorf(e.Kind, "The parameter %q cannot be used. %s", name, e.Message)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mismatch.Field == "" {
		return invalid("The parameter %q must be %s.", name, expected(mismatch.Type))
	}
	return invalid("The parameter %q cannot be used: %.200v.", name, err)
}

func expected(t reflect.Type) string {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch zero := reflect.Zero(t); {
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()), t.Kind() == reflect.String:
		return "text, in quotes"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case zero.CanUint():
		return fmt.Sprintf("a whole number from 0 to %d", ^uint64(0)>>(64-t.Bits()))
	case zero.CanInt():
		return fmt.Sprintf("a whole number, up to %d", ^uint64(0)>>(65-t.Bits()))
	case t.Kind() == reflect.Slice:
		return "a list"
	}
	return "an object"
}

// field is one member of an object.
type field struct {
	name     string
	optional bool
	index    []int
}

var fieldCache sync.Map // reflect.Type → []field

func fieldsOf(t reflect.Type) []field {
	if cached, found := fieldCache.Load(t); found {
		return cached.([]field)
	}
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		if name, options, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" && name != "-" {
			fields = append(fields, field{name, strings.Contains(options, "omit"), f.Index})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}
