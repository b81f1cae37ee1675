package sites

import (
	"fmt"
	"slices"
	"strings"
)

// The scopes that are not a chain's.
const (
	Raw       = "raw"
	AnyDomain = "any-domain"
	// Extension lets a browser extension speak for the pages that it runs in, and gives it nothing itself.
	Extension = "extension"
)

// Scopes is a set of scope names, in the order of All.
type Scopes []string

// All returns every scope that a site can have.
func All() Scopes { return Scopes{"ton", "ethereum", "flow", "iota", Raw, AnyDomain} }

func known() Scopes { return append(All(), Extension) }

// ParseScopes reads names in any case and order.
func ParseScopes(names []string) (Scopes, error) {
	var scopes Scopes
	for _, name := range names {
		name = strings.ToLower(strings.TrimSpace(name))
		if !known().Has(name) {
			return nil, fmt.Errorf("%.40q is not a scope; choose from %s", name, All())
		}
		scopes = append(scopes, name)
	}
	return scopes.With(nil), nil
}

// CheckFor refuses scopes that origin cannot have.
func (s Scopes) CheckFor(origin string) error {
	if s.Has(Extension) && !isExtension(origin) {
		return fmt.Errorf("only a browser extension can have the scope %q; choose from %s", Extension, All())
	}
	return nil
}

// Has reports whether scope is in the set.
func (s Scopes) Has(scope string) bool { return slices.Contains(s, scope) }

// With returns the union of two sets. It is never nil.
func (s Scopes) With(other Scopes) Scopes {
	return slices.DeleteFunc(known(), func(scope string) bool { return !s.Has(scope) && !other.Has(scope) })
}

// Without returns the scopes that other lacks.
func (s Scopes) Without(other Scopes) Scopes { return slices.DeleteFunc(slices.Clone(s), other.Has) }

func (s Scopes) String() string { return strings.Join(s, ", ") }
