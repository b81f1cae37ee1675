package device

import (
	"context"
	"errors"
	"slices"
	"time"

	"apdubridge/apps"
)

// waiter is a call that may wait for a device to be plugged in, unlocked or
// free. It gives up its turn between its attempts, so that others can learn
// what is wrong; the hub's line of waiters keeps their order meanwhile.
type waiter struct {
	client   *Client
	id       string // of the device asked for, or empty
	arrival  uint64
	deadline time.Time

	left    chan struct{} // nil outside the line, and closed on leaving it
	behind  chan struct{} // the left of the waiter that this one has to let pass
	yielded bool
}

var errBehind = errors.New("an earlier call is still waiting")

// cure returns whether waiting can cure err, and what the user can do, if anything.
func cure(err error) (State, bool) {
	switch {
	case errors.Is(err, apps.Locked):
		return Unlock, true
	case errors.Is(err, apps.NoDevice) || errors.Is(err, apps.Disconnected):
		return ConnectDevice, true
	}
	return "", isBusy(apps.StatusOf(err))
}

func (w *waiter) hasTime() bool { return time.Now().Before(w.deadline) }

func (w *waiter) joinLine() {
	h := w.client.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	if w.left == nil {
		w.left = make(chan struct{})
		h.line = append(h.line, w)
	}
}

func (w *waiter) leaveLine() {
	if w.left == nil {
		return
	}
	h := w.client.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	h.line = slices.DeleteFunc(h.line, func(other *waiter) bool { return other == w })
	close(w.left)
	w.left = nil
}

// mustYield reports whether an earlier waiter should have the device first.
func (w *waiter) mustYield(d *device) bool {
	if w.yielded && !w.hasTime() {
		return false
	}
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	var nearest *waiter
	for _, other := range d.hub.line {
		canRun := (other.id == "" || other.id == d.id) && (d.hold.client == nil || d.hold.client == other.client)
		if canRun && other.arrival < w.arrival && (nearest == nil || other.arrival > nearest.arrival) {
			nearest = other
		}
	}
	if nearest != nil {
		w.behind, w.yielded = nearest.left, true
	}
	return nearest != nil
}

// rest comes between an attempt that ended in err and the next.
func (w *waiter) rest(ctx context.Context, caller Caller, err error) error {
	caller.Blocking()
	if !errors.Is(err, errBehind) {
		if state, _ := cure(err); state != "" {
			caller.Progress(state)
		}
		return sleep(ctx, min(retryInterval, time.Until(w.deadline)))
	}
	caller.Progress(Queued)
	select {
	case <-w.behind:
		return nil
	case <-time.After(queueLimit):
		return errStuck
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
