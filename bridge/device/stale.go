package device

import (
	"context"
	"errors"
	"time"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

// synchronize throws away replies that are nobody's: another program's, or one
// that came too late. The protocol has no request ids, so it asks a harmless
// question, reads up to the answer, and then waits for silence.
func (d *device) synchronize(ctx context.Context) error {
	var err error
	if d.wire.unsure {
		if err = d.probe(ctx); errors.Is(err, apps.Timeout) {
			err = d.probe(ctx) // after another program's half-sent message, one command is lost
		}
	}
	if err == nil {
		err = d.awaitQuiet(ctx)
	}
	d.wire.unsure = err != nil
	return err
}

func (d *device) probe(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, probeTimeout, errSilent)
	defer cancel()
	if d.wire.conn.Send([]byte{0xB0, 0x01, 0, 0, 0}) != nil {
		return d.lose()
	}
	failure := errSilent
	for ctx.Err() == nil {
		switch reply, err := d.read(ctx); {
		case err == nil && answersProbe(reply):
			return nil
		case errors.Is(err, apps.Disconnected):
			return err
		case errors.Is(err, apps.DeviceError):
			failure = err
		}
	}
	return failure
}

// answersProbe reports whether B0 01 can have had this reply. A locked or old
// device gives a bare status, which is never one of a user's refusals.
func answersProbe(reply framing.Reply) bool {
	if reply.Status == framing.OK {
		_, err := dashboard.ParseApp(reply.Data)
		return err == nil
	}
	const flowRefusal = 0x6986
	refusal := reply.Status == flowRefusal || errors.Is(apps.Statuses{}.Explain(reply.Status), apps.Rejected)
	return len(reply.Data) == 0 && !refusal
}

func (d *device) awaitQuiet(ctx context.Context) error {
	for deadline := time.Now().Add(probeTimeout); time.Now().Before(deadline); {
		quiet, cancel := context.WithTimeout(ctx, quietTime)
		_, err := d.read(quiet)
		cancel()
		if errors.Is(err, errAbandoned) {
			return context.Cause(ctx)
		}
		if errors.Is(err, apps.Disconnected) {
			return err
		}
	}
	return errGarbled
}
