// Package access knows who may do what: grants, chosen accounts, open
// questions and revocation. It has its own lock, and knows no socket.
package access

import (
	"log/slog"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

// Config sets up a Keeper.
type Config struct {
	Store       *sites.Store // if nil, "allow always" lasts for this run only
	Allow       sites.Grants // for this run only
	OpenBrowser func(url string) error
	Log         *slog.Logger
	// Changed hears that List or a question may have changed. It must neither block nor call the keeper.
	Changed func()
}

// Keeper holds what every site may do.
type Keeper struct {
	config Config
	began  chan struct{} // tells Watch that a site has begun a call

	// reading keeps an old state of sites.json from being applied after a newer one. Take it before mu.
	reading   sync.Mutex
	stamp     sites.Stamp
	stampedAt time.Time

	// mu guards the fields below, and those of visits and questions. It is never held during I/O.
	mu        sync.Mutex
	visits    []*Visit
	forRun    map[string]sites.Rights
	stored    map[string]sites.Rights
	storeErr  error
	questions []*question
	refused   map[string]time.Time // until when, by origin
	nextTab   time.Time
}

// New returns a keeper that has not read its store yet.
func New(config Config) *Keeper {
	k := &Keeper{config: config, began: make(chan struct{}, 1), forRun: map[string]sites.Rights{}, refused: map[string]time.Time{}}
	for origin, scopes := range config.Allow {
		k.forRun[origin] = sites.Rights{Scopes: scopes}
	}
	return k
}

func (k *Keeper) locked(change func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	change()
}

// lasting is what a site has on every connection. It needs mu.
func (k *Keeper) lasting(origin string) sites.Rights { return k.forRun[origin].With(k.stored[origin]) }

// rightsOf needs mu.
func (k *Keeper) rightsOf(v *Visit) sites.Rights {
	switch {
	case v.Trusted:
		return sites.Rights{Scopes: sites.All(), Accounts: []sites.Account{}}
	case k.isOrphan(v):
		return sites.Rights{Scopes: sites.Scopes{}, Accounts: []sites.Account{}}
	}
	return k.lasting(v.Origin).With(v.once)
}

// IsPaired reports whether origin is an extension that may speak for sites.
func (k *Keeper) IsPaired(origin string) bool {
	k.Refresh()
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.lasting(origin).Scopes.Has(sites.Extension)
}

// isOrphan reports whether a visit came through an extension that is no longer paired. It needs mu.
func (k *Keeper) isOrphan(v *Visit) bool {
	return v.Via != "" && !k.lasting(v.Via).Scopes.Has(sites.Extension)
}

// change makes a change take effect at once, on every visit.
func (k *Keeper) change(change func()) {
	var losers []*Visit
	k.locked(func() {
		change()
		for _, v := range k.visits {
			if lostScope := v.update(); lostScope {
				losers = append(losers, v)
			}
		}
		k.settleGranted()
		k.config.Changed()
	})
	for _, v := range losers {
		v.listener.LostScope()
	}
}

// Site is what one site has, on any of its connections.
type Site struct {
	Origin string `json:"origin"`
	sites.Rights
	Stored bool         `json:"stored"`
	Wider  sites.Scopes `json:"wider"` // the scopes that give it more than its accounts do
}

// List returns the sites that have anything, in order.
func (k *Keeper) List() ([]Site, error) {
	k.Refresh()
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.storeErr != nil {
		return nil, storeError(k.storeErr)
	}
	origins := slices.AppendSeq(slices.Collect(maps.Keys(k.forRun)), maps.Keys(k.stored))
	for _, v := range k.visits {
		origins = append(origins, v.Origin)
	}
	slices.Sort(origins)
	list := []Site{}
	for _, origin := range slices.Compact(origins) {
		if site := k.site(origin); !site.IsZero() {
			list = append(list, site)
		}
	}
	return list, nil
}

// site needs mu.
func (k *Keeper) site(origin string) Site {
	site := Site{Origin: origin, Rights: k.lasting(origin), Stored: !k.stored[origin].IsZero(), Wider: sites.Scopes{}}
	for _, v := range k.visits {
		if v.Origin == origin {
			site.Scopes = site.Scopes.With(v.once.Scopes)
			site.Accounts = append(site.Accounts, accountsWithout(v.once.Accounts, site.Accounts)...)
		}
	}
	for _, account := range site.Accounts {
		site.Wider = site.Wider.With(wider(site.Scopes, account.Chain))
	}
	return site
}

// wider returns those of scopes that reach every account of a chain.
func wider(scopes sites.Scopes, chain string) sites.Scopes {
	return scopes.Without(scopes.Without(sites.Scopes{chain, sites.Raw}))
}

// accountsWithout returns the accounts that others lacks.
func accountsWithout(accounts, others []sites.Account) []sites.Account {
	return slices.DeleteFunc(slices.Clone(accounts), func(account sites.Account) bool {
		return slices.ContainsFunc(others, func(other sites.Account) bool { return reflect.DeepEqual(account, other) })
	})
}

func storeError(err error) error {
	if err == nil {
		return nil
	}
	return apps.Errorf(apps.NotPermitted, "The bridge %v.", err)
}
