package access

import (
	"context"
	"slices"
	"sync"
	"time"

	"apdubridge/bridge/sites"
)

// Watch applies each change of sites.json, until ctx ends.
func (k *Keeper) Watch(ctx context.Context) {
	if k.config.Store == nil {
		return
	}
	var polling sync.WaitGroup
	defer polling.Wait()
	polling.Go(func() { k.pollDuringCalls(ctx) })
	if err := k.config.Store.Watch(ctx, k.Load); err != nil {
		k.config.Log.Warn("cannot watch the stored sites, so an idle site hears of a change only at its next message", "reason", err)
	}
}

const callPoll = 250 * time.Millisecond

// pollDuringCalls ends a waiting call after a change that no watcher reports: a folder
// further up was replaced, or the file has a second name or is on a network drive.
// It sleeps while no site has a call.
func (k *Keeper) pollDuringCalls(ctx context.Context) {
	var due <-chan time.Time
	for began := k.began; ; {
		select {
		case <-ctx.Done():
			return
		case <-began:
			began, due = nil, time.After(callPoll)
		case <-due:
			if !k.hasSiteCalls() {
				began = k.began
				continue
			}
			k.Refresh()
			due = time.After(callPoll)
		}
	}
}

func (k *Keeper) noteCall() {
	select {
	case k.began <- struct{}{}:
	default:
	}
}

func (k *Keeper) hasSiteCalls() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return slices.ContainsFunc(k.visits, func(v *Visit) bool { return !v.Trusted && len(v.calls) > 0 })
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

// An editor may rename the file away, or empty it, before it writes it anew.
const (
	savePatience = time.Second
	savePoll     = 10 * time.Millisecond
)

// readSettled does not believe at once that the file has gone or broken, if
// somebody would lose by that. No call begins or returns meanwhile, since both
// wait for the reading lock, which this needs.
func (k *Keeper) readSettled() (stored map[string]sites.Rights, err error) {
	var atStake bool
	k.locked(func() { atStake = len(k.stored) > 0 })
	for deadline := time.Now().Add(savePatience); ; time.Sleep(savePoll) {
		k.stamp = k.config.Store.Stamp()
		stored, err = k.config.Store.Read()
		whole := err == nil && !k.stamp.Equal(sites.Stamp{}) && k.stamp.Equal(k.config.Store.Stamp())
		if whole || !atStake || time.Now().After(deadline) {
			return stored, err
		}
	}
}

// read needs the reading lock.
func (k *Keeper) read() {
	stored, err := k.readSettled()
	var isNews bool
	k.change(func() {
		for origin, before := range k.stored {
			if err == nil && !before.IsZero() && stored[origin].IsZero() { // revoked by a command or an editor
				k.dropPassing(origin)
			}
		}
		isNews = err != nil && (k.storeErr == nil || k.storeErr.Error() != err.Error())
		k.stored, k.storeErr = stored, err
	})
	if isNews {
		k.config.Log.Error("no stored site is let in", "reason", err)
	}
}
