package device

import (
	"context"
	"errors"
	"time"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

// Session is one caller's turn on a device. It is an apps.Exchanger.
type Session struct {
	device *device
	client *Client
	caller Caller

	begun     bool      // it has sent something, so only an app switch may bring a new connection
	committed bool      // it may have signed or switched apps, so it must not start over
	waitUntil time.Time // the end of the call's Wait
	busyUntil time.Time // set by an app switch
	atPrompts time.Duration
	linger    bool
	owed      *pending // a command whose reply the caller did not wait for
}

// pending is a command that has been sent.
type pending struct {
	apdu framing.APDU
	wait apps.Wait
}

// Exchange sends an APDU and returns its reply. If ctx ends first, it returns at
// once, and the device stays taken until that reply is thrown away. Only around
// an app switch is a command repeated: one that cannot sign, while the device is busy.
func (s *Session) Exchange(ctx context.Context, apdu framing.APDU, wait apps.Wait) (framing.Reply, error) {
	for {
		reply, err := s.exchangeOnce(ctx, apdu, wait)
		harmless := wait == apps.Immediate || dashboard.IsSwitch(apdu)
		if !isBusy(reply.Status) || !harmless || time.Now().After(s.busyUntil) {
			return reply, err
		}
		s.caller.Blocking()
		if err := sleep(ctx, pollInterval); err != nil {
			return framing.Reply{}, err
		}
	}
}

func (s *Session) exchangeOnce(ctx context.Context, apdu framing.APDU, wait apps.Wait) (framing.Reply, error) {
	raw, err := apdu.Bytes()
	if err != nil {
		return framing.Reply{}, apps.Errorf(apps.TooLarge, "The command is too long: %v.", err)
	}
	if err := s.prepare(ctx); err != nil {
		return framing.Reply{}, err
	}
	s.announce(apdu, wait)
	command, start := pending{apdu, wait}, time.Now()
	if err := s.device.send(command, raw); err != nil {
		return framing.Reply{}, err
	}
	reply, err := s.device.receive(noWait, command)
	if errors.Is(err, errAbandoned) {
		s.caller.Blocking()
		reply, err = s.device.receive(ctx, command)
	}
	if took := time.Since(start); wait == apps.Prompt || (wait == apps.MayPrompt && took > promptAfter) {
		s.atPrompts += took
	}
	if errors.Is(err, errAbandoned) {
		s.owed, err = &command, context.Cause(ctx)
	}
	return reply, err
}

func (s *Session) prepare(ctx context.Context) error {
	if s.owed != nil {
		return errStuck
	}
	if last := s.device.wire.uncheckedBy; last != nil && last != s.client && ctx.Err() == nil {
		s.caller.Blocking()
		s.device.handOver(ctx)
	}
	if ctx.Err() == nil && !s.device.isReady() {
		if s.begun && s.device.wire.conn == nil && !s.device.whereabouts().switching {
			return errGone
		}
		s.caller.Blocking()
		if err := s.device.makeReady(ctx); err != nil && ctx.Err() == nil {
			return err
		}
	}
	return context.Cause(ctx)
}

func (s *Session) announce(apdu framing.APDU, wait apps.Wait) {
	s.begun = true
	s.committed = s.committed || wait != apps.Immediate || dashboard.IsSwitch(apdu)
	if wait == apps.Prompt && dashboard.IsSwitch(apdu) {
		s.caller.Progress(OpenApp)
	} else if wait == apps.Prompt {
		s.caller.Progress(Confirm)
	}
}

// Ping times the link, with a ping packet or, where firmware ignores those, with B0 01.
func (s *Session) Ping(ctx context.Context) (time.Duration, error) {
	if err := s.prepare(ctx); err != nil {
		return 0, err
	}
	start := time.Now()
	if s.device.ping(ctx) {
		return time.Since(start), nil
	}
	start = time.Now()
	_, err := dashboard.Running(ctx, s)
	if apps.StatusOf(err) != 0 { // any answer shows that the link works
		err = nil
	}
	return time.Since(start), err
}

// Model is the device's model as Info spells it, or empty if that is unknown.
func (s *Session) Model() string { return s.device.whereabouts().port.Model }

// Mark is a point in a device's history of commands, B0 01 aside.
type Mark struct {
	device *device
	sent   int
}

// Mark returns the present point, so that a later turn can tell whether
// anything was sent in between.
func (s *Session) Mark() Mark { return Mark{s.device, s.device.wire.sent} }

// Linger keeps the device for the client a moment beyond this turn, because
// libraries send a flow's chunks one by one.
func (s *Session) Linger() { s.linger = true }

// Acquire keeps the device for the client until Release or Leave.
func (s *Session) Acquire(ctx context.Context) error {
	if err := s.prepare(ctx); err != nil {
		return err
	}
	d := s.device
	d.change(func() {
		d.hold.client, d.hold.until = s.client, time.Time{}
		delete(s.client.evicted, d)
	})
	return nil
}

func (s *Session) end() {
	d := s.device
	d.change(func() {
		s.updateHold()
		if s.owed == nil {
			d.endTurn()
			return
		}
		d.abandoned = time.Now()
		d.hub.running.Go(func() {
			_, _ = d.receive(d.hub.ctx, *s.owed) // nobody may have this reply
			d.wire.uncheckedAt = time.Now()
			d.change(d.endTurn)
		})
	})
}

func (s *Session) updateHold() {
	h := &s.device.hold
	if s.linger && s.device.gone == nil && (h.client == nil || !h.until.IsZero()) {
		h.client, h.until = s.client, time.Now().Add(lingerTime)
	}
	if !h.contested.IsZero() {
		h.contested = h.contested.Add(min(s.atPrompts, time.Since(h.contested)))
	}
}
