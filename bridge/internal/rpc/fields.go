package rpc

import (
	"reflect"
	"strings"
	"sync"
)

// Field is one member of an object.
type Field struct {
	Name     string
	Optional bool
	index    []int
}

var fieldCache sync.Map // reflect.Type → []Field

// FieldsOf lists the members of a struct type, as DecodeParams reads them.
func FieldsOf(t reflect.Type) []Field {
	if cached, found := fieldCache.Load(t); found {
		return cached.([]Field)
	}
	var fields []Field
	for _, f := range reflect.VisibleFields(t) {
		if name, options, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" && name != "-" {
			fields = append(fields, Field{name, strings.Contains(options, "omit"), f.Index})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}
