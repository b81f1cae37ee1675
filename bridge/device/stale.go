package device

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"time"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

// strays is what is known of replies that are nobody's: another program's, one
// that came too late, or one that was never asked for. The protocol has no
// request ids, so only two things show that none is under way: an answer to a
// probe, B0 01, that names the app, and a silence longer than any answer takes.
type strays struct {
	unsure     bool   // probe before the next command
	wary       bool   // a stray reply was seen or is likely, and could pass for a bare status to the probe
	probes     int    // whose answers are yet to come, or lost
	nameAstray bool   // until a silence: a reply that names the app may come without a probe to own it
	lastStray  []byte // the last reply that was thrown away

	// The client of the last turn that took its replies unchecked. If one of
	// them was a stray, the true one is still to come.
	uncheckedBy *Client
	uncheckedAt time.Time
}

func (s *strays) doubt() { s.unsure, s.wary = true, true }

// count keeps the books for a reply that is either a probe's or a stray.
func (s *strays) count(reply framing.Reply) {
	if s.probes > 0 && answersProbe(reply) {
		s.probes--
		s.nameAstray = s.nameAstray || !namesApp(reply) // a bare status may have been a stray
		return
	}
	s.doubt()
	s.lastStray, s.nameAstray = reply.Bytes(), s.nameAstray || namesApp(reply)
}

// mayOweName reports whether a reply that names the app can be an old one.
func (s *strays) mayOweName() bool { return s.probes > 0 || s.nameAstray }

// handOver keeps what the last client may be owed from the next one. With a
// device that is in step and names its app, that costs one exchange.
func (d *device) handOver(ctx context.Context) {
	w := &d.wire
	w.uncheckedBy = nil
	if time.Since(w.uncheckedAt) > slowestAnswer {
		w.unsure = true
		return
	}
	if d.isReady() && !w.mayOweName() {
		if named, _ := d.probe(ctx, probeTimeout); named && !w.unsure {
			return
		}
	}
	w.doubt()
}

// synchronize throws away the replies that are nobody's, or fails.
func (d *device) synchronize(ctx context.Context) error {
	w := &d.wire
	err := d.awaitSilence(ctx, quietTime)
	if err == nil && w.unsure {
		err = d.catchUp(ctx)
	}
	w.unsure, w.wary = err != nil, w.wary && err != nil
	return err
}

// catchUp probes, and then waits for as much silence as the answer calls for:
// little after a name, and the longest after a bare status that may be a stray.
func (d *device) catchUp(ctx context.Context) error {
	w := &d.wire
	oldName, start := w.mayOweName(), time.Now()
	named, err := d.probe(ctx, probeTimeout)
	if err != nil && ctx.Err() == nil && !errors.Is(err, apps.Disconnected) {
		named, err = d.probe(ctx, probeTimeout) // after another program's half-sent message, one command is lost
	}
	switch {
	case err != nil:
		return err
	case named && (!oldName || !w.wary):
		return d.awaitSilence(ctx, quietTime)
	case !w.wary:
		silence := min(quietTime+2*time.Since(start), slowestAnswer) // enough for this device to answer again
		if w.probes > 0 {
			silence = slowestAnswer
		}
		if err := d.awaitSilence(ctx, silence); err != nil || !w.wary {
			return err
		}
	}
	if err := d.awaitSilence(ctx, slowestAnswer); err != nil {
		return err
	}
	if _, err := d.probe(ctx, slowestAnswer); err != nil { // a device at a prompt is silent too
		return err
	}
	return d.awaitSilence(ctx, quietTime)
}

// probe sends B0 01, and reads up to what can be its answer.
func (d *device) probe(ctx context.Context, limit time.Duration) (named bool, err error) {
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	raw, _ := askApp.Bytes() // it has no data
	if d.write(askApp, raw) != nil {
		return false, d.lose()
	}
	failure := errSilent
	for limited.Err() == nil {
		switch reply, err := d.read(limited); {
		case err == nil:
			again := bytes.Equal(reply.Bytes(), d.wire.lastStray) // so answers an app that has its own use for B0 01
			if d.wire.count(reply); answersProbe(reply) || again {
				return namesApp(reply), nil
			}
		case errors.Is(err, apps.Disconnected):
			return false, err
		case !errors.Is(err, errAbandoned):
			failure = err
		}
	}
	return false, failure
}

// namesApp reports whether a reply can only be one to B0 01.
func namesApp(reply framing.Reply) bool {
	return strings.Contains(appIn(reply).Version, ".")
}

// answersProbe reports whether B0 01 can have had this reply. A locked or old
// device gives a bare status, which is never one of a user's refusals.
func answersProbe(reply framing.Reply) bool {
	if reply.Status == framing.OK {
		return appIn(reply) != dashboard.App{}
	}
	const flowRefusal = 0x6986
	refusal := reply.Status == flowRefusal || errors.Is(apps.Statuses{}.Explain(reply.Status), apps.Rejected)
	return len(reply.Data) == 0 && !refusal
}

// awaitSilence throws replies away until the device has sent none for a while.
func (d *device) awaitSilence(ctx context.Context, while time.Duration) error {
	for deadline := time.Now().Add(probeTimeout + 4*while); time.Now().Before(deadline); {
		limited, cancel := context.WithTimeout(ctx, while)
		err := d.discardNext(limited)
		cancel()
		switch {
		case errors.Is(err, apps.Disconnected):
			return err
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, errAbandoned):
			if while >= slowestAnswer {
				d.wire.probes, d.wire.nameAstray = 0, false
			}
			return nil
		}
	}
	return errGarbled
}

func (d *device) discardNext(ctx context.Context) error {
	reply, err := d.read(ctx)
	if err == nil {
		d.wire.count(reply)
	}
	return err
}
