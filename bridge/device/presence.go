package device

import (
	"slices"
	"time"

	"github.com/google/uuid"
)

// departure is a device that left without an app switch to explain it.
type departure struct {
	link Link
	port Port
	at   time.Time
	back bool // it seems to have been plugged in again, at another path
}

func (h *Hub) refreshAll() {
	for _, link := range h.links {
		h.refresh(link)
	}
}

// refresh brings the hub's devices in line with a link's list.
func (h *Hub) refresh(link Link) {
	h.listing.Lock()
	defer h.listing.Unlock()
	ports := link.List()

	h.mu.Lock()
	defer h.mu.Unlock()
	if h.ctx.Err() != nil {
		return
	}
	arrived := h.noteDepartures(link, ports)
	for _, port := range h.noteReturns(link, arrived) {
		d := &device{hub: h, id: uuid.NewString(), link: link, port: port}
		d.described = h.described[port.Model] // on a battery, an app outlives a replug
		delete(h.described, port.Model)
		h.devices = append(h.devices, d)
		h.observe(Attached, d.info())
	}
	h.waiting = slices.DeleteFunc(h.waiting, h.assign)
	h.updateSeeking()
}

// noteDepartures returns the ports that no device is at yet.
func (h *Hub) noteDepartures(link Link, ports []Port) (arrived []Port) {
	now := time.Now()
	h.departed = slices.DeleteFunc(h.departed, func(d departure) bool { return now.Sub(d.at) > d.port.switchWindow() })
	arrived = slices.Clone(ports)
	for _, d := range slices.Clone(h.devices) {
		if d.link != link || d.away {
			continue
		}
		switch i := slices.Index(arrived, d.port); {
		case i >= 0:
			arrived = slices.Delete(arrived, i, i+1)
		case now.Before(d.switchUntil):
			d.away = true
			d.schedule()
		default:
			h.departed = append(h.departed, departure{link: link, port: d.port, at: now})
			d.remove(errGone)
		}
	}
	return arrived
}

// noteReturns gives devices that left for an app switch their new ports, and
// returns the other ports. A Ledger has no serial number, so this goes by path;
// at another path it takes one device missing and one arrival, or else fails.
func (h *Hub) noteReturns(link Link, arrived []Port) (strangers []Port) {
	var unexplained []Port
	for _, port := range arrived {
		missing := h.missing(link, port)
		if i := slices.IndexFunc(missing, func(d *device) bool { return d.port.Path == port.Path }); i >= 0 {
			missing[i].returnAt(port)
		} else if h.forgetDeparture(link, port.Path) {
			strangers = append(strangers, port)
		} else {
			unexplained = append(unexplained, port)
		}
	}
	for _, port := range unexplained {
		missing, left := h.missing(link, port), h.left(link, port)
		if len(missing) == 1 && len(unexplained) == 1 && len(left) == 0 {
			missing[0].returnAt(port)
			continue
		}
		if len(missing) == 0 && len(left) == 1 { // macOS gives each attachment a new path
			left[0].back = true
		}
		for _, d := range missing {
			d.remove(errUnclear)
		}
		strangers = append(strangers, port)
	}
	return strangers
}

// missing returns the devices that are away and could be the one at port.
func (h *Hub) missing(link Link, port Port) (missing []*device) {
	for _, d := range h.devices {
		if d.link == link && d.away && port.mayFollow(d.port) {
			missing = append(missing, d)
		}
	}
	return missing
}

// left returns the devices that were lately unplugged and could be the one at port.
func (h *Hub) left(link Link, port Port) (left []*departure) {
	for i, d := range h.departed {
		if d.link == link && !d.back && port.mayFollow(d.port) {
			left = append(left, &h.departed[i])
		}
	}
	return left
}

// mayFollow reports whether the device that was at an earlier port can be the one at p.
func (p Port) mayFollow(earlier Port) bool {
	otherModel := p.Model != earlier.Model && p.Model != "" && earlier.Model != ""
	return !otherModel && (!p.Named || p.Path == earlier.Path)
}

func (h *Hub) forgetDeparture(link Link, path string) (found bool) {
	before := len(h.departed)
	h.departed = slices.DeleteFunc(h.departed, func(d departure) bool { return d.link == link && d.port.Path == path })
	return len(h.departed) < before
}

func (d *device) returnAt(port Port) { d.port, d.away = port, false }

// remove takes the device off the list for good, and fails its callers with cause.
func (d *device) remove(cause error) {
	h := d.hub
	h.devices = slices.DeleteFunc(h.devices, func(other *device) bool { return other == d })
	d.gone, d.hold = cause, hold{}
	if d.described {
		h.described[d.port.Model] = true
	}
	d.failQueued(cause, everyTicket)
	h.observe(Detached, d.info())
	h.updateSeeking()
	d.schedule()
}
