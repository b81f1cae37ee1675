package device

import (
	"context"
	"errors"
	"strings"
	"time"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

// synchronize throws away replies that are nobody's: another program's, or one
// that came too late. The protocol has no request ids, so it waits for silence,
// asks a harmless question, reads up to the answer, and waits for silence again.
func (d *device) synchronize(ctx context.Context) error {
	err := d.awaitQuiet(ctx)
	if err == nil && d.wire.unsure {
		if err = d.probe(ctx); errors.Is(err, apps.Timeout) && ctx.Err() == nil {
			err = d.probe(ctx) // after another program's half-sent message, one command is lost
		}
		if err == nil {
			err = d.awaitQuiet(ctx)
		}
	}
	d.wire.unsure = err != nil
	return err
}

func (d *device) probe(ctx context.Context) error {
	limited, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	if d.write([]byte{0xB0, 0x01, 0, 0, 0}) != nil {
		return d.lose()
	}
	failure := errSilent
	for limited.Err() == nil {
		switch reply, err := d.read(limited); {
		case err == nil && namesApp(reply):
			return nil
		case err == nil && answersProbe(reply):
			return d.awaitUnanswered(ctx)
		case errors.Is(err, apps.Disconnected):
			return err
		case errors.Is(err, apps.DeviceError):
			failure = err
		}
	}
	return failure
}

// awaitUnanswered gives a slow device time for the replies that it owes. A bare
// status may have answered an earlier command, and the probe's own could then
// pass for anyone's.
func (d *device) awaitUnanswered(ctx context.Context) error {
	for range d.wire.unanswered {
		if quiet, err := d.isQuiet(ctx, 2*probeTimeout); quiet || err != nil {
			return err
		}
	}
	return nil
}

// namesApp reports whether a reply can only be one to B0 01.
func namesApp(reply framing.Reply) bool {
	return strings.Contains(appIn(reply).Version, ".")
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
		if quiet, err := d.isQuiet(ctx, quietTime); quiet || err != nil {
			return err
		}
	}
	return errGarbled
}

// isQuiet reports whether the device sends nothing for a while, or else throws one reply away.
func (d *device) isQuiet(ctx context.Context, while time.Duration) (bool, error) {
	limited, cancel := context.WithTimeout(ctx, while)
	defer cancel()
	_, err := d.read(limited)
	if errors.Is(err, apps.Disconnected) {
		return false, err
	}
	return errors.Is(err, errAbandoned), context.Cause(ctx)
}
