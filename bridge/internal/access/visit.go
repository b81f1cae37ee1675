package access

import (
	"slices"
	"sync/atomic"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

// What a call can need, besides one scope.
const (
	Nothing  = "none"
	AnyScope = "any"
	Trust    = "own-page" // one of our pages, or a local program
)

// ErrRevoked cancels the calls of a visit that loses a scope.
var ErrRevoked = apps.Errorf(apps.NotPermitted, "This site's access to the Ledger was revoked. Connect again to ask for it.")

// Visitor is who is at the other end of a connection.
type Visitor struct {
	Origin  string // empty for a local program
	Trusted bool   // a local program or one of our pages: it has every scope
	Host    string // how it reached us
}

// IsOwnPage reports whether the visitor is a page that the bridge served.
func (v Visitor) IsOwnPage() bool { return v.Trusted && v.Origin != "" }

func (v Visitor) String() string {
	if v.Origin == "" {
		return "a local program"
	}
	return v.Origin
}

// Call is work that a revocation ends.
type Call interface{ Cancel(cause error) }

// Visit is one connection of a visitor.
type Visit struct {
	Visitor
	keeper   *Keeper
	endHolds func()
	scopes   atomic.Pointer[sites.Scopes] // all that it has; written under keeper.mu

	// Guarded by keeper.mu.
	once  sites.Scopes // those that end with it
	calls []Call
}

// Enter begins a visit. When that loses a scope, endHolds is called, without the keeper's lock.
func (k *Keeper) Enter(visitor Visitor, endHolds func()) *Visit {
	k.Refresh()
	v := &Visit{Visitor: visitor, keeper: k, endHolds: endHolds}
	k.locked(func() {
		v.scopes.Store(new(k.scopesOf(v)))
		k.visits = append(k.visits, v)
	})
	return v
}

// Leave ends the visit, and what it was allowed once. Its calls must have ended.
func (v *Visit) Leave() {
	k := v.keeper
	k.mu.Lock()
	defer k.mu.Unlock()
	k.visits = slices.DeleteFunc(k.visits, func(other *Visit) bool { return other == v })
	k.forgetViewer(v)
	if len(v.once) > 0 {
		k.config.Changed()
	}
}

// Scopes returns all that the visit has now. It takes no lock.
func (v *Visit) Scopes() sites.Scopes { return *v.scopes.Load() }

// Begin checks a call and registers it in one step, so that no revocation can
// slip between. Unless it fails, End must follow.
func (v *Visit) Begin(call Call, needs string) error {
	v.keeper.mu.Lock()
	defer v.keeper.mu.Unlock()
	if err := v.permit(needs); err != nil {
		return err
	}
	v.calls = append(v.calls, call)
	return nil
}

// End forgets a call. Any revocation up to here has cancelled it with ErrRevoked.
func (v *Visit) End(call Call) {
	v.keeper.mu.Lock()
	defer v.keeper.mu.Unlock()
	v.calls = slices.DeleteFunc(v.calls, func(other Call) bool { return other == call })
}

// permit says why the visit does not have what a call needs.
func (v *Visit) permit(needs string) error {
	switch scopes := v.Scopes(); {
	case needs == Nothing, needs == Trust && v.Trusted, needs == AnyScope && len(scopes) > 0, scopes.Has(needs):
		return nil
	case needs == Trust:
		return apps.Errorf(apps.NotPermitted, "This method is only for the bridge's own pages.")
	case needs == AnyScope:
		return apps.Errorf(apps.NotPermitted, "This site has not been allowed to use the Ledger. Ask for a scope with access.request.")
	}
	return apps.Errorf(apps.NotPermitted, "This site has not been allowed the scope %q. Ask for it with access.request.", needs)
}

// cancelCalls needs keeper.mu.
func (v *Visit) cancelCalls() {
	for _, call := range v.calls {
		call.Cancel(ErrRevoked)
	}
}
