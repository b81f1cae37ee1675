package access

import (
	"context"
	"time"
)

// Watch applies each change of sites.json, until ctx ends.
func (k *Keeper) Watch(ctx context.Context) {
	if k.config.Store == nil {
		return
	}
	if err := k.config.Store.Watch(ctx, k.Load); err != nil {
		k.config.Log.Warn("cannot watch the stored sites, so a change takes effect at a site's next message", "reason", err)
	}
}

// StampLife spares a burst of messages a system call each. A command takes
// longer than this to exit, so whatever follows one sees its change.
const StampLife = 500 * time.Microsecond

// Refresh loads sites.json if it has changed.
func (k *Keeper) Refresh() {
	if k.config.Store == nil {
		return
	}
	k.reading.Lock()
	defer k.reading.Unlock()
	if now := time.Now(); now.Sub(k.stampedAt) > StampLife {
		if k.stampedAt = now; !k.stamp.Equal(k.config.Store.Stamp()) {
			k.read()
		}
	}
}

// Load reads sites.json.
func (k *Keeper) Load() {
	if k.config.Store == nil {
		return
	}
	k.reading.Lock()
	defer k.reading.Unlock()
	k.read()
}

// read needs the reading lock.
func (k *Keeper) read() {
	k.stamp = k.config.Store.Stamp()
	stored, err := k.config.Store.Load()
	var isNews bool
	k.change(func() {
		for origin := range k.stored {
			if err == nil && stored[origin] == nil { // revoked by a command or an editor
				k.dropPassingGrants(origin)
			}
		}
		isNews = err != nil && (k.storeErr == nil || k.storeErr.Error() != err.Error())
		k.stored, k.storeErr = stored, err
	})
	if isNews {
		k.config.Log.Error("no stored site is let in", "reason", err)
	}
}
