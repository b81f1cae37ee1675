package device

import (
	"context"
	"errors"
	"time"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

// wire is the connection to a device. The methods in this file are for whoever
// has the device's turn, and must be called without hub.mu.
type wire struct {
	strays
	conn       Conn
	port       Port
	switchedAt time.Time // of the last app switch; zero once the device has settled
	noEcho     bool
	sent       int
}

// errAbandoned means that the context ended while the reply was still owed.
var errAbandoned = errors.New("no reply yet")

// whereabouts is a snapshot of where the hub believes a device to be.
type whereabouts struct {
	port            Port
	switching, away bool
	gone            error
}

func (d *device) whereabouts() whereabouts {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	return whereabouts{d.port, time.Now().Before(d.switchUntil), d.away, d.gone}
}

func (d *device) disconnect() {
	if d.wire.conn != nil {
		d.wire.conn.Close()
		d.wire.conn = nil
		d.hub.running.Done()
	}
}

// lose gives up a dead connection, and has the hub find out where the device is.
func (d *device) lose() error {
	d.disconnect()
	d.hub.refresh(d.link)
	return errGone
}

// isReady reports whether the next reply on the wire will be to the next command.
func (d *device) isReady() bool {
	w := &d.wire
	if w.conn != nil && !w.unsure && !errors.Is(d.discardNext(noWait), errAbandoned) {
		w.unsure = true
	}
	return w.conn != nil && !w.unsure
}

// makeReady opens the device and brings it in step. During an app switch it
// keeps trying while the device leaves and comes back.
func (d *device) makeReady(ctx context.Context) error {
	if err := sleep(ctx, time.Until(d.wire.switchedAt.Add(switchSettle))); err != nil {
		return err
	}
	for {
		err := d.tryReady(ctx)
		if err == nil {
			return nil
		}
		if now := d.whereabouts(); now.gone != nil && errors.Is(err, errGone) {
			return now.gone
		} else if now.gone != nil || !now.switching {
			return err
		}
		if err := sleep(ctx, pollInterval); err != nil {
			return err
		}
	}
}

func (d *device) tryReady(ctx context.Context) error {
	w, now := &d.wire, d.whereabouts()
	if now.gone != nil || now.away {
		d.disconnect()
		return errGone
	}
	if w.conn == nil || w.port != now.port {
		d.disconnect()
		conn, err := d.link.Open(ctx, now.port)
		if err != nil {
			d.hub.refresh(d.link)
			return err
		}
		d.hub.running.Add(1)
		if w.port != now.port { // it has restarted
			w.strays = strays{unsure: w.unsure}
		}
		w.conn, w.port, w.noEcho, w.unsure = conn, now.port, false, w.unsure || !now.port.Private
	}
	return d.synchronize(ctx)
}

func (d *device) send(command pending, raw []byte) error {
	if dashboard.IsSwitch(command.apdu) {
		d.change(func() { d.switchUntil = time.Now().Add(24 * time.Hour) }) // until receive knows better
	}
	if isDescriptor(command.apdu) {
		d.change(func() { d.described = true })
	}
	if err := d.write(command.apdu, raw); err != nil {
		d.noteOutcome(command, framing.Reply{}, err)
		return d.lose()
	}
	return nil
}

func (d *device) write(apdu framing.APDU, raw []byte) error {
	if dashboard.IsRunning(apdu) {
		d.wire.probes++
	} else {
		d.wire.sent++
	}
	return d.wire.conn.Send(raw)
}

// receive returns the reply to a command, or errAbandoned if ctx ends first.
func (d *device) receive(ctx context.Context, command pending) (framing.Reply, error) {
	limited := ctx
	if command.wait == apps.Immediate && ctx.Err() == nil {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, timeoutOf(command.apdu))
		defer cancel()
	}
	reply, err := d.readReplyTo(limited, command.apdu)
	if errors.Is(err, errAbandoned) {
		if ctx.Err() != nil {
			return reply, err
		}
		d.wire.doubt()
		err = errSilent
	}
	d.noteOutcome(command, reply, err)
	if showsNewApp(command.apdu, reply) {
		d.change(func() { d.described = false })
	}
	return reply, err
}

// readReplyTo skips the late answers to B0 01, with which a slow device ends a synchronization.
func (d *device) readReplyTo(ctx context.Context, apdu framing.APDU) (framing.Reply, error) {
	for w := &d.wire; ; {
		reply, err := d.read(ctx)
		switch {
		case err != nil:
			return reply, err
		case dashboard.IsRunning(apdu):
			w.count(reply)
			return reply, nil
		case !namesApp(reply):
			w.probes, w.nameAstray = 0, w.mayOweName() // replies keep their order, so those are lost, unless this is a stray
			return reply, nil
		}
		late := w.mayOweName()
		if w.count(reply); !late {
			return reply, nil
		}
	}
}

func timeoutOf(apdu framing.APDU) time.Duration {
	if dashboard.IsRunning(apdu) || dashboard.IsSwitch(apdu) {
		return slowestAnswer
	}
	return replyTimeout
}

func (d *device) read(ctx context.Context) (framing.Reply, error) {
	raw, err := d.wire.conn.Receive(ctx)
	var reply framing.Reply
	if err == nil {
		reply, err = framing.ParseReply(raw)
	}
	switch {
	case err == nil:
		return reply, nil
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		return reply, errAbandoned
	case errors.Is(err, framing.ErrMalformed):
		d.wire.doubt()
		return reply, errGarbled
	case errors.Is(err, errShared):
		d.wire.doubt()
		return reply, err
	}
	return reply, d.lose()
}

// noteOutcome keeps track of whether the device may be about to leave the bus.
func (d *device) noteOutcome(command pending, reply framing.Reply, err error) {
	w, isSwitch := &d.wire, dashboard.IsSwitch(command.apdu)
	switch {
	case isSwitch && (err != nil || reply.Status == framing.OK): // the restart can swallow the reply
		w.switchedAt, w.unsure = time.Now(), true
		d.change(func() { d.switchUntil = w.switchedAt.Add(d.port.switchWindow()) })
	case isSwitch || (!w.switchedAt.IsZero() && err == nil && !dashboard.IsRunning(command.apdu)):
		w.switchedAt = time.Time{}
		d.change(func() { d.switchUntil = time.Time{} })
	}
}

func (d *device) ping(ctx context.Context) (echoed bool) {
	conn, hasPackets := d.wire.conn.(*framedConn)
	if !hasPackets || d.wire.noEcho {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	d.wire.noEcho = conn.ping(ctx) != nil
	return !d.wire.noEcho
}
