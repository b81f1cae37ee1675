package device

import (
	"context"
	"time"
)

const (
	lingerTime    = time.Second      // a hold after a raw APDU, for the next chunk
	holdLimit     = 30 * time.Second // how long a hold can keep another caller waiting
	promptAfter   = 5 * time.Second  // a slower reply to a raw APDU counts as a prompt
	stuckAfter    = 30 * time.Second // how long others wait for a reply whose caller has left
	queueLimit    = 5 * time.Minute  // the longest wait for a turn
	replyTimeout  = 15 * time.Second // where no prompt is due; an IOTA address takes seconds
	probeTimeout  = 2 * time.Second  // for B0 01, which takes milliseconds
	slowestAnswer = 4 * time.Second  // to B0 01, from a device that still counts as working
	foreignGrace  = time.Second      // for our reply to follow another program's packet
	quietTime     = 50 * time.Millisecond
	pingTimeout   = 250 * time.Millisecond
	switchSettle  = 200 * time.Millisecond // a device can still answer just before it leaves the bus
	pollInterval  = 50 * time.Millisecond  // during an app switch
	retryInterval = 300 * time.Millisecond // while waiting for the PIN
	seekTime      = 3 * time.Second        // the least that a Seeker gets to find a device
)

// switchWindow is how long a device has to come back after an app switch.
func (p Port) switchWindow() time.Duration {
	if p.Wireless {
		return 20 * time.Second
	}
	return 10 * time.Second
}

// idleClose is how long an unused device stays open, and so closed to other programs.
func (p Port) idleClose() time.Duration {
	if p.Wireless {
		return 10 * time.Second
	}
	return 2 * time.Second
}

func sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// noWait makes Conn.Receive return only what has already arrived.
var noWait = func() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}()
