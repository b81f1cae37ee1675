package device

import (
	"context"
	"errors"
	"slices"
	"time"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
)

// State is what a call is waiting for.
type State string

// The states, as the protocol spells them.
const (
	Queued        State = "queued"
	ConnectDevice State = "connect-device"
	Unlock        State = "unlock"
	OpenApp       State = "open-app"
	Confirm       State = "confirm"
)

// Caller hears how a call is going, on the call's own goroutine.
type Caller interface {
	// Progress tells what the call waits for. A state can repeat.
	Progress(State)
	// Blocking comes before any wait, once the call has its place in line.
	Blocking()
}

// Call says which device a piece of work needs.
type Call struct {
	Device string        // an id; may be empty if there is one device
	Wait   time.Duration // for a device to be plugged in and unlocked
	Raw    bool          // the work may be part of a flow that earlier calls began
	Caller Caller
}

// Do runs work with the device to itself. Within call.Wait, work that finds the
// device locked, busy or gone starts over, unless it has sent something that may
// prompt or switch apps. When ctx ends, the error is its cause.
func (c *Client) Do(ctx context.Context, call Call, work func(*Session) error) error {
	w := &waiter{client: c, id: call.Device, arrival: c.hub.arrivals.Add(1), deadline: time.Now().Add(call.Wait)}
	defer w.leaveLine()
	for {
		d, err := c.awaitTurn(ctx, call, w.deadline)
		if errors.Is(err, errGone) && call.Device == "" && w.hasTime() { // it went while the call was queued
			w.joinLine()
			continue
		}
		if err != nil {
			return err
		}
		s := &Session{device: d, client: c, caller: call.Caller, waitUntil: w.deadline}
		again, err := s.attempt(ctx, call, w, work)
		if !again {
			return err
		}
		if err := w.rest(ctx, call.Caller, err); err != nil {
			return err
		}
	}
}

// attempt is one turn. The call's place in line is settled before the turn ends.
func (s *Session) attempt(ctx context.Context, call Call, w *waiter, work func(*Session) error) (again bool, err error) {
	defer s.end()
	if call.Wait > 0 {
		err = s.admit(ctx, w)
	}
	if err == nil {
		w.leaveLine()
		before := s.Mark()
		if err = work(s); (call.Raw || err != nil) && s.Mark() != before { // typed work that succeeds has checked its replies
			s.device.wire.uncheckedBy, s.device.wire.uncheckedAt = s.client, time.Now()
		}
	}
	_, curable := cure(err)
	if again = errors.Is(err, errBehind) || (curable && !s.committed && w.hasTime()); again {
		w.joinLine()
	}
	return again, err
}

// admit finds what a call can wait for. Raw work would hand such a status to its caller.
func (s *Session) admit(ctx context.Context, w *waiter) error {
	_, err := dashboard.Running(ctx, s)
	if _, curable := cure(err); curable || (err != nil && apps.StatusOf(err) == 0) {
		return err
	}
	if w.mustYield(s.device) {
		return errBehind
	}
	return nil
}

func (c *Client) awaitTurn(ctx context.Context, call Call, deadline time.Time) (*device, error) {
	h := c.hub
	t := &ticket{client: c, id: call.Device, raw: call.Raw}
	h.mu.Lock()
	if !h.assign(t) {
		h.waiting = append(h.waiting, t)
	}
	decided, assigned := t.decided, t.device != nil
	if !decided {
		t.wake = make(chan struct{}, 1)
	}
	h.mu.Unlock()
	if decided {
		return t.device, t.err
	}

	call.Caller.Blocking()
	if !assigned {
		h.refreshAll() // a watcher may be a moment behind
		if err := t.awaitDevice(ctx, call.Caller, deadline); err != nil {
			return t.withdraw(err)
		}
	}
	if decided, _ := t.state(); !decided {
		call.Caller.Progress(Queued)
	}
	return t.withdraw(t.await(ctx, queueLimit, errStuck, func() bool { decided, _ := t.state(); return decided }))
}

func (t *ticket) awaitDevice(ctx context.Context, caller Caller, deadline time.Time) error {
	h := t.client.hub
	found := func() bool { decided, assigned := t.state(); return decided || assigned }
	limit := time.Until(deadline)
	if h.canSeek() {
		limit = max(limit, seekTime)
	}
	if limit > 0 && !found() {
		caller.Progress(ConnectDevice)
		h.mu.Lock()
		h.updateSeeking()
		h.mu.Unlock()
	}
	err := t.await(ctx, limit, errNoDevice, found)
	if errors.Is(err, errNoDevice) {
		return h.whyNone()
	}
	return err
}

func (t *ticket) state() (decided, assigned bool) {
	t.client.hub.mu.Lock()
	defer t.client.hub.mu.Unlock()
	return t.decided, t.device != nil
}

func (t *ticket) await(ctx context.Context, limit time.Duration, tooLong error, done func() bool) error {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	for !done() {
		select {
		case <-t.wake:
		case <-timer.C:
			return tooLong
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// withdraw ends the wait with err, unless the ticket has been decided meanwhile.
func (t *ticket) withdraw(err error) (*device, error) {
	h := t.client.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	if t.decided {
		return t.device, t.err
	}
	isThis := func(other *ticket) bool { return other == t }
	h.waiting = slices.DeleteFunc(h.waiting, isThis)
	h.updateSeeking()
	if t.device != nil {
		t.device.queue = slices.DeleteFunc(t.device.queue, isThis)
		t.device.schedule()
	}
	return nil, err
}

// Release ends the client's hold on a device, or on all of them if id is empty.
func (c *Client) Release(id string) {
	c.hub.mu.Lock()
	defer c.hub.mu.Unlock()
	for _, d := range slices.Clone(c.hub.devices) {
		if id != "" && d.id != id {
			continue
		}
		delete(c.evicted, d)
		if d.hold.client == c {
			d.hold = hold{}
			d.schedule()
		}
	}
}
