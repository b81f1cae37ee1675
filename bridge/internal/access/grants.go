package access

import (
	"slices"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

// grant gives a site rights beyond its present connections. Accounts replace those of their chain.
func (k *Keeper) grant(origin string, granted sites.Rights) error {
	k.Refresh()
	add := func(r sites.Rights) sites.Rights { return r.With(granted) }
	if err := k.store(origin, add); err != nil {
		return err
	}
	k.change(func() {
		if k.config.Store == nil {
			k.forRun[origin] = add(k.forRun[origin])
		}
		for _, account := range granted.Accounts { // or an earlier choice for one connection would hide this one
			k.takeOnce(origin, withoutChain(account.Chain))
		}
	})
	return nil
}

// Replace changes a site's accounts of one chain. A site that was allowed
// accounts only once keeps the new ones no longer than it would have the old.
func (k *Keeper) Replace(origin string, accounts []sites.Account) error {
	chain, chosen := accounts[0].Chain, sites.Rights{Accounts: accounts}
	var lasting, replaced bool
	k.change(func() {
		lasting = len(k.lasting(origin).On(chain)) > 0
		for _, v := range k.visits {
			if !lasting && v.Origin == origin && len(v.once.On(chain)) > 0 {
				v.once, replaced = v.once.With(chosen), true
			}
		}
		lasting = lasting || (!replaced && !k.lasting(origin).IsZero())
	})
	switch {
	case lasting:
		return k.grant(origin, chosen)
	case !replaced:
		return apps.Errorf(apps.InvalidRequest, "This site no longer has any access to change. Connect from the site again.")
	}
	return nil
}

// Revoke takes everything from a site. Its calls end first, since a write can wait or fail.
func (k *Keeper) Revoke(origin string) error {
	k.Refresh()
	k.change(func() {
		k.dropPassing(origin)
		delete(k.stored, origin)
	})
	k.config.Log.Info("revoked", "site", origin)
	return k.store(origin, withoutAnything)
}

// DropScopes takes some scopes from a site.
func (k *Keeper) DropScopes(origin string, scopes sites.Scopes) error {
	return k.take(origin, func(r sites.Rights) sites.Rights {
		r.Scopes = r.Scopes.Without(scopes)
		return r
	})
}

// Forget takes a chain's accounts from a site.
func (k *Keeper) Forget(origin, chain string) error { return k.take(origin, withoutChain(chain)) }

var errNotForgotten = apps.Errorf(apps.NotPermitted,
	"The bridge cannot change its list of sites, so this site keeps its accounts. The bridge's log says why.")

// Forget is the keeper's, at the site's own wish. Its error keeps the file's path, and so the user's name, from the site.
func (v *Visit) Forget(chain string) error {
	if err := v.keeper.Forget(v.Origin, chain); err != nil {
		v.keeper.config.Log.Error("cannot forget a site's accounts", "site", v.Origin, "reason", err)
		return errNotForgotten
	}
	return nil
}

// edit makes other rights of a site's, and leaves those as they are.
type edit = func(sites.Rights) sites.Rights

func withoutAnything(sites.Rights) sites.Rights { return sites.Rights{} }

func withoutChain(chain string) edit {
	return func(r sites.Rights) sites.Rights {
		r.Accounts = accountsWithout(r.Accounts, r.On(chain))
		return r
	}
}

// take reduces what a site has, wherever that is kept. Our copy of the store
// goes first, so that an entry which this empties is not taken for a revocation.
func (k *Keeper) take(origin string, reduce edit) error {
	k.Refresh()
	var had, isStored bool
	k.locked(func() { had, isStored = !k.site(origin).IsZero(), !k.stored[origin].IsZero() })
	if !had { // any site can ask to be forgotten, and must not make us work for that
		return nil
	}
	k.change(func() {
		for _, kept := range []map[string]sites.Rights{k.forRun, k.stored} {
			if rights, found := kept[origin]; found {
				kept[origin] = reduce(rights)
			}
		}
		k.takeOnce(origin, reduce)
	})
	if !isStored {
		return nil
	}
	return k.store(origin, reduce)
}

// takeOnce reduces what a site's connections were allowed once. It needs mu.
func (k *Keeper) takeOnce(origin string, reduce edit) {
	for _, v := range k.visits {
		if v.Origin == origin {
			v.once = reduce(v.once)
		}
	}
}

// dropPassing ends what a site has besides its stored rights, and its open question. It needs mu.
func (k *Keeper) dropPassing(origin string) {
	delete(k.forRun, origin)
	k.takeOnce(origin, withoutAnything)
	if i := slices.IndexFunc(k.questions, func(q *question) bool { return q.asker.Origin == origin }); i >= 0 {
		k.settle(k.questions[i], ErrRevoked)
	}
}

// store edits a site's entry in sites.json, if there is a store, and applies the file.
// Refresh must come first: it waits out an editor's save, which would undo the edit.
func (k *Keeper) store(origin string, change edit) error {
	if k.config.Store == nil {
		return nil
	}
	defer k.Load()
	return storeError(k.config.Store.Update(origin, change))
}
