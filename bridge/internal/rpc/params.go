package rpc

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"apdubridge/apps"
)

// DecodeParams fills a struct by its json tags. Unlike encoding/json it is
// strict, and names the parameter at fault: names are exact, an unknown one is
// an error, and so is a missing one unless it is tagged omitempty. Null counts
// as missing. No key may stand twice, even inside a type that unmarshals itself.
// Such types should fail with an *apps.Error.
func DecodeParams(value gjson.Result, params any) error {
	if value.Type == gjson.Null {
		value = gjson.Parse("{}")
	}
	return decodeValue(value, reflect.ValueOf(params).Elem(), "params")
}

func decodeValue(value gjson.Result, into reflect.Value, name string) error {
	if value.Type == gjson.Null {
		return invalid("The parameter %q is missing. Add it.", name)
	}
	switch into.Addr().Interface().(type) {
	case json.Unmarshaler, encoding.TextUnmarshaler:
		return decodeLeaf(value, into, name)
	}
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return decodeValue(value, into.Elem(), name)
	case reflect.Struct:
		return decodeObject(value, into, name)
	case reflect.Slice:
		return decodeList(value, into, name)
	}
	return decodeLeaf(value, into, name)
}

func decodeObject(object gjson.Result, into reflect.Value, name string) error {
	if !object.IsObject() {
		return invalid("The parameter %q must be an object.", name)
	}
	fields := FieldsOf(into.Type())
	values := append(make([]gjson.Result, 0, 4), make([]gjson.Result, len(fields))...) // on the stack for a raw call
	for key, value := range object.ForEach {
		i := slices.IndexFunc(fields, func(f Field) bool { return f.Name == key.Str })
		if i < 0 {
			return unknownParameter(memberName(name, key.Str), fields)
		}
		if values[i].Exists() {
			return givenTwice(memberName(name, key.Str))
		}
		values[i] = value
	}
	for i, f := range fields {
		if f.Optional && values[i].Type == gjson.Null {
			continue
		}
		if err := decodeValue(values[i], into.FieldByIndex(f.index), memberName(name, f.Name)); err != nil {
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

func unknownParameter(name string, fields []Field) error {
	var known []string
	for _, f := range fields {
		known = append(known, f.Name)
	}
	if known == nil {
		return invalid("The parameter %.60q is unknown. Leave it out.", name)
	}
	return invalid("The parameter %.60q is unknown. The known ones are %s.", name, strings.Join(known, ", "))
}

func decodeList(list gjson.Result, into reflect.Value, name string) error {
	if !list.IsArray() {
		return invalid("The parameter %q must be a list.", name)
	}
	var items []gjson.Result
	for _, item := range list.ForEach {
		if items = append(items, item); len(items) > maxListItems {
			return apps.Errorf(apps.TooLarge, "The parameter %q has more than %d items. Send fewer.", name, maxListItems)
		}
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i, item := range items {
		if err := decodeValue(item, into.Index(i), fmt.Sprintf("%s[%d]", name, i)); err != nil {
			return err
		}
	}
	return nil
}

func decodeLeaf(value gjson.Result, into reflect.Value, name string) error {
	if way := repeatedKey(value); way != "" {
		return givenTwice(name + way)
	}
	err := unmarshal(value, into.Addr().Interface())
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

// unmarshal is json.Unmarshal, with a short cut for text without escapes.
func unmarshal(value gjson.Result, into any) error {
	_, readsJSON := into.(json.Unmarshaler)
	if text, ok := into.(encoding.TextUnmarshaler); ok && !readsJSON && value.Type == gjson.String && !strings.Contains(value.Raw, `\`) {
		return text.UnmarshalText([]byte(value.Str))
	}
	return json.Unmarshal([]byte(value.Raw), into)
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
