package bridge

import (
	"reflect"
	"strings"
	"sync"
)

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
