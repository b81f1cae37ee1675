package access

import (
	"reflect"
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

// ErrRevoked cancels the calls of a visit that loses what they need.
var ErrRevoked = apps.Errorf(apps.NotPermitted, "This site's access to the Ledger was revoked. Connect again to ask for it.")

// Visitor is who is at the other end of a connection.
type Visitor struct {
	Origin  string // empty for a local program
	Trusted bool   // a local program or one of our pages: it has every scope
	Host    string // how it reached us
	Via     string // the extension that speaks for it, if any
}

// IsOwnPage reports whether the visitor is a page that the bridge served.
func (v Visitor) IsOwnPage() bool { return v.Trusted && v.Origin != "" }

func (v Visitor) String() string {
	if v.Origin == "" {
		return "a local program"
	}
	return v.Origin
}

// Listener hears what happens to a visit.
type Listener interface {
	// RightsChanged and Unpaired must neither block nor call the keeper.
	RightsChanged(sites.Rights)
	Unpaired()
	// LostScope follows RightsChanged, without the keeper's lock.
	LostScope()
}

// Call is work that a revocation ends.
type Call interface{ Cancel(cause error) }

// Need is what a call requires.
type Need struct {
	Scope     string // or Nothing, AnyScope or Trust
	OrAccount bool   // a chosen account of that chain will do
}

// Visit is one connection of a visitor.
type Visit struct {
	Visitor
	keeper   *Keeper
	listener Listener
	rights   atomic.Pointer[sites.Rights] // all that it has; replaced under keeper.mu, and never changed

	// Guarded by keeper.mu.
	once  sites.Rights // those that end with it
	calls map[Call]Need
}

// Enter begins a visit.
func (k *Keeper) Enter(visitor Visitor, listener Listener) *Visit {
	k.Refresh()
	v := &Visit{Visitor: visitor, keeper: k, listener: listener, calls: map[Call]Need{}}
	k.locked(func() {
		v.rights.Store(new(k.rightsOf(v)))
		k.visits = append(k.visits, v)
		if k.isOrphan(v) { // unpaired since the gate looked
			listener.Unpaired()
		}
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
	if !v.once.IsZero() {
		k.config.Changed()
	}
}

// Rights returns all that the visit has now. It takes no lock.
func (v *Visit) Rights() sites.Rights { return *v.rights.Load() }

// Scopes returns the scopes of Rights.
func (v *Visit) Scopes() sites.Scopes { return v.Rights().Scopes }

// IsStranger reports whether the visit has nothing that lets it use a device.
func (v *Visit) IsStranger() bool {
	rights := v.Rights()
	return len(rights.Accounts) == 0 && !slices.ContainsFunc(rights.Scopes, func(scope string) bool { return scope != sites.Extension })
}

// Begin checks a call and registers it in one step, so that no revocation can
// slip between. Unless it fails, End must follow.
func (v *Visit) Begin(call Call, need Need) error {
	if need.Scope == Nothing {
		return nil
	}
	v.keeper.mu.Lock()
	defer v.keeper.mu.Unlock()
	if err := v.permit(need); err != nil {
		return err
	}
	v.calls[call] = need
	if !v.Trusted {
		v.keeper.noteCall()
	}
	return nil
}

// End forgets a call. Any revocation up to here has cancelled it with ErrRevoked,
// even an edit of sites.json that no watcher has reported.
func (v *Visit) End(call Call) {
	if !v.Trusted {
		v.keeper.Refresh()
	}
	v.keeper.mu.Lock()
	defer v.keeper.mu.Unlock()
	delete(v.calls, call)
}

// permit says why the visit does not have what a call needs.
func (v *Visit) permit(need Need) error {
	switch rights := v.Rights(); {
	case need.Scope == Trust && v.Trusted, need.Scope == AnyScope && !v.IsStranger(), rights.Scopes.Has(need.Scope):
		return nil
	case need.OrAccount && len(rights.On(need.Scope)) > 0:
		return nil
	case need.Scope == Trust:
		return apps.Errorf(apps.NotPermitted, "This method is only for the bridge's own pages.")
	case need.Scope == AnyScope:
		return apps.Errorf(apps.NotPermitted, "This site has not been allowed to use the Ledger. Ask for an account with account.request, or for a scope with access.request.")
	case need.OrAccount:
		return apps.Errorf(apps.NotPermitted, "This site has no account on this chain, nor the scope %q. Ask for one with account.request or access.request.", need.Scope)
	}
	return apps.Errorf(apps.NotPermitted, "This site has not been allowed the scope %q. Ask for it with access.request.", need.Scope)
}

// update gives the visit its present rights. With a scope it loses all its
// calls, and with an account those of that chain. It needs keeper.mu.
func (v *Visit) update() (lostScope bool) {
	before, after := v.Rights(), v.keeper.rightsOf(v)
	if !reflect.DeepEqual(before, after) {
		v.rights.Store(&after)
		v.listener.RightsChanged(after)
	}
	lostScope = len(before.Scopes.Without(after.Scopes)) > 0
	lost := sites.Rights{Accounts: accountsWithout(before.Accounts, after.Accounts)}
	for call, need := range v.calls {
		if lostScope || len(lost.On(need.Scope)) > 0 || v.permit(need) != nil {
			call.Cancel(ErrRevoked)
		}
	}
	if v.keeper.isOrphan(v) {
		v.listener.Unpaired()
	}
	return lostScope
}
