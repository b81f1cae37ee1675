package device

import (
	"cmp"
	"slices"
	"time"
)

// device is one Ledger, and the queue for it. Its methods here need hub.mu.
type device struct {
	hub  *Hub
	id   string
	link Link

	port        Port
	switchUntil time.Time // until then, leaving the bus is part of an app switch
	away        bool      // it has left, and is expected back
	gone        error     // why it was removed
	described   bool      // the running app may have been sent a token descriptor

	queue     []*ticket
	taken     bool      // someone has the turn
	user      *Client   // who; nil while the hub closes the device
	abandoned time.Time // when the user left without its reply
	hold      hold
	lastUsed  time.Time
	announced string // the holder that the observer knows of

	timer   *time.Timer
	timerAt time.Time

	wire wire // belongs to whoever has the turn, who needs no lock for it
}

// hold keeps a device for a client between its calls.
type hold struct {
	client    *Client
	until     time.Time // zero: until released
	contested time.Time // since when others have waited, moved on by the time spent at prompts
}

// ticket is a call's place in a queue.
type ticket struct {
	client *Client
	id     string // of the device asked for, or empty
	raw    bool

	device  *device
	decided bool
	err     error
	wake    chan struct{} // signalled when the three above change; nil if it never had to wait
}

func (t *ticket) decide(err error) {
	t.decided, t.err = true, err
	t.signal()
}

func (t *ticket) signal() {
	select {
	case t.wake <- struct{}{}:
	default:
	}
}

// assign puts a ticket in its device's queue, or fails it. It returns false if
// there is no device at all.
func (h *Hub) assign(t *ticket) bool {
	i := slices.IndexFunc(h.devices, func(d *device) bool { return t.id == "" || d.id == t.id })
	switch {
	case i < 0 && t.id == "":
		return false
	case i < 0:
		t.decide(errNoSuchID)
	case t.id == "" && len(h.devices) > 1:
		t.decide(errSeveral)
	case t.raw && t.client.evicted[h.devices[i]]:
		delete(t.client.evicted, h.devices[i])
		t.decide(errEvicted)
	default:
		t.device = h.devices[i]
		t.device.queue = append(t.device.queue, t)
		t.device.schedule()
		t.signal()
	}
	return true
}

// schedule does whatever is due on the device. It runs after every change.
func (d *device) schedule() {
	now := time.Now()
	if d.gone == nil && d.away && d.due(d.switchUntil, now) {
		d.remove(errGone)
		return
	}
	if len(d.queue) > 0 && !d.abandoned.IsZero() && d.due(d.abandoned.Add(stuckAfter), now) {
		d.failQueued(errStuck, everyTicket)
	}
	d.reviewHold(now)
	if !d.taken && !d.grant() {
		d.closeIfIdle(now)
	}
	if holder := d.holder(); holder != d.announced && d.gone == nil {
		d.announced = holder
		d.hub.observe(HolderChanged, d.info())
	}
	if d.gone != nil && d.timer != nil {
		d.timer.Stop()
	}
}

// due reports whether a moment has come. If not, schedule will run again by then.
func (d *device) due(moment, now time.Time) bool {
	if !now.Before(moment) {
		return true
	}
	if d.timerAt.IsZero() || moment.Before(d.timerAt) {
		d.timerAt = moment
		if d.timer != nil {
			d.timer.Stop()
		}
		d.timer = time.AfterFunc(moment.Sub(now), func() { d.change(func() { d.timerAt = time.Time{} }) })
	}
	return false
}

// change takes hub.mu, applies a change and does what follows from it.
func (d *device) change(apply func()) {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	apply()
	d.schedule()
}

func (d *device) reviewHold(now time.Time) {
	h := &d.hold
	if h.client == nil {
		return
	}
	if !slices.ContainsFunc(d.queue, func(t *ticket) bool { return t.client != h.client }) {
		h.contested = time.Time{}
	} else if h.contested.IsZero() {
		h.contested = now
	}
	switch {
	case d.taken:
	case !h.until.IsZero() && d.due(h.until, now):
		*h = hold{}
	case !h.contested.IsZero() && d.due(h.contested.Add(holdLimit), now):
		d.evict()
	}
}

// evict ends a hold, and fails its owner's next APDU so that no half-sent flow goes on.
func (d *device) evict() {
	owner := d.hold.client
	d.hold = hold{}
	if d.failQueued(errEvicted, func(t *ticket) bool { return t.client == owner && t.raw }) == 0 {
		owner.evicted[d] = true
	}
}

func (d *device) grant() bool {
	i := slices.IndexFunc(d.queue, func(t *ticket) bool { return d.hold.client == nil || t.client == d.hold.client })
	if i < 0 {
		return false
	}
	t := d.queue[i]
	d.queue = slices.Delete(d.queue, i, i+1)
	d.taken, d.user = true, t.client
	t.decide(nil)
	return true
}

func (d *device) endTurn() {
	d.taken, d.user, d.abandoned, d.lastUsed = false, nil, time.Time{}, time.Now()
}

func (d *device) closeIfIdle(now time.Time) {
	if d.wire.conn == nil || d.hold.client != nil {
		return
	}
	if d.gone != nil || d.due(d.lastUsed.Add(d.port.idleClose()), now) {
		d.taken = true
		d.hub.running.Go(func() {
			d.disconnect()
			d.change(d.endTurn)
		})
	}
}

func everyTicket(*ticket) bool { return true }

func (d *device) failQueued(err error, which func(*ticket) bool) (failed int) {
	d.queue = slices.DeleteFunc(d.queue, func(t *ticket) bool {
		if !which(t) {
			return false
		}
		t.decide(err)
		failed++
		return true
	})
	return failed
}

func (d *device) holder() string {
	if client := cmp.Or(d.user, d.hold.client); client != nil {
		return client.name
	}
	return ""
}

func (d *device) info() Info {
	return Info{ID: d.id, Model: cmp.Or(d.port.Model, "Ledger"), Link: d.link.Name(), Simulated: d.port.Simulated, Holder: d.holder()}
}
