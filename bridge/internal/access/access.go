// Package access knows who may do what: grants, open questions and revocation.
// It has its own lock, and knows no socket.
package access

import (
	"log/slog"
	"maps"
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

	// reading keeps an old state of sites.json from being applied after a newer one. Take it before mu.
	reading   sync.Mutex
	stamp     sites.Stamp
	stampedAt time.Time

	// mu guards the fields below, and those of visits and questions. It is never held during I/O.
	mu        sync.Mutex
	visits    []*Visit
	forRun    sites.Grants
	stored    sites.Grants
	storeErr  error
	questions []*question
	refused   map[string]time.Time // until when, by origin
	nextTab   time.Time
}

// New returns a keeper that has not read its store yet.
func New(config Config) *Keeper {
	k := &Keeper{config: config, forRun: sites.Grants{}, refused: map[string]time.Time{}}
	maps.Copy(k.forRun, config.Allow)
	return k
}

func (k *Keeper) locked(change func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	change()
}

// scopesOf needs mu.
func (k *Keeper) scopesOf(v *Visit) sites.Scopes {
	if v.Trusted {
		return sites.All()
	}
	return v.once.With(k.forRun[v.Origin]).With(k.stored[v.Origin])
}

// change makes a change take effect at once: a visit that loses a scope also
// loses its calls and its holds.
func (k *Keeper) change(change func()) {
	var losers []*Visit
	k.locked(func() {
		change()
		for _, v := range k.visits {
			before, after := v.Scopes(), k.scopesOf(v)
			if v.scopes.Store(&after); len(before.Without(after)) > 0 {
				losers = append(losers, v)
				v.cancelCalls()
			}
		}
		k.settleGranted()
		k.config.Changed()
	})
	for _, v := range losers {
		v.endHolds()
	}
}

// allowAlways gives a site scopes beyond its present connection.
func (k *Keeper) allowAlways(origin string, scopes sites.Scopes) error {
	if k.config.Store == nil {
		k.change(func() { k.forRun[origin] = k.forRun[origin].With(scopes) })
		return nil
	}
	defer k.Load()
	return storeError(k.config.Store.Allow(origin, scopes))
}

// Revoke takes everything from a site.
func (k *Keeper) Revoke(origin string) error {
	k.change(func() { k.dropPassingGrants(origin) })
	k.config.Log.Info("revoked", "site", origin)
	if k.config.Store == nil {
		return nil
	}
	defer k.Load()
	_, err := k.config.Store.Revoke(origin)
	return storeError(err)
}

// dropPassingGrants ends what a site has besides the stored scopes. It needs mu.
func (k *Keeper) dropPassingGrants(origin string) {
	delete(k.forRun, origin)
	for _, v := range k.visits {
		if v.Origin == origin {
			v.once = nil
		}
	}
}

// Site is what one site has, on any of its connections.
type Site struct {
	Origin string       `json:"origin"`
	Scopes sites.Scopes `json:"scopes"`
	Stored bool         `json:"stored"`
}

// List returns the sites that have anything, in order.
func (k *Keeper) List() ([]Site, error) {
	k.Refresh()
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.storeErr != nil {
		return nil, storeError(k.storeErr)
	}
	grants := maps.Clone(k.forRun)
	for origin, scopes := range k.stored {
		grants[origin] = grants[origin].With(scopes)
	}
	for _, v := range k.visits {
		if len(v.once) > 0 {
			grants[v.Origin] = grants[v.Origin].With(v.once)
		}
	}
	list := []Site{}
	for _, origin := range slices.Sorted(maps.Keys(grants)) {
		list = append(list, Site{origin, grants[origin], len(k.stored[origin]) > 0})
	}
	return list, nil
}

func storeError(err error) error {
	if err == nil {
		return nil
	}
	return apps.Errorf(apps.NotPermitted, "The bridge %v.", err)
}
