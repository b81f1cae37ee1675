package bridge

import (
	"reflect"

	"github.com/tidwall/gjson"
)

// What a method can need, besides one scope.
const (
	needsNothing  = "none"
	needsAnyScope = "any"
	needsTrust    = "own-page" // one of our pages, or a local program
)

// method is one entry of the protocol.
type method struct {
	name           string
	needs          string
	params, result reflect.Type
	handle         func(*call, gjson.Result) (any, error)
}

// methods is the whole protocol.
var methods = map[string]*method{}

// define adds a method to the protocol; each methods_*.go file does so as the
// program starts. P is a struct, filled in by decodeParams.
func define[P, R any](name, needs string, handle func(*call, P) (R, error)) {
	methods[name] = &method{
		name: name, needs: needs, params: reflect.TypeFor[P](), result: reflect.TypeFor[R](),
		handle: func(c *call, value gjson.Result) (any, error) {
			var params P
			if err := decodeParams(value, &params); err != nil {
				return nil, err
			}
			return handle(c, params)
		},
	}
}

// nothing is the parameters or the result of a method that has none.
type nothing struct{}
