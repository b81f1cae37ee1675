package device

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
)

// Info describes a device.
type Info struct {
	ID        string `json:"id"`
	Model     string `json:"model"`
	Link      string `json:"link"`
	Simulated bool   `json:"simulated"`
	Holder    string `json:"holder,omitempty"`
}

// Change is what happened to a device.
type Change int

// The changes that a hub's observer hears of.
const (
	Attached Change = iota
	Detached
	HolderChanged
)

// Hub shares the devices of its links among clients. Without clients it watches nothing.
type Hub struct {
	links    []Link
	observe  func(Change, Info)
	ctx      context.Context // ends at Close
	cancel   context.CancelFunc
	running  sync.WaitGroup // goroutines and open devices
	arrivals atomic.Uint64  // numbers the calls

	// listing keeps an old list from being applied after a newer one. Take it before mu.
	listing sync.Mutex

	// mu guards the fields below, and those of devices, clients and tickets.
	// It is never held during I/O, so status can be read while a person decides.
	mu        sync.Mutex
	devices   []*device
	departed  []departure
	described map[string]bool // models that left with a token descriptor in their app
	waiting   []*ticket       // for a device to be plugged in
	line      []*waiter       // between their attempts
	clients   int
	stopWatch context.CancelFunc
	stopSeek  context.CancelFunc
}

// NewHub returns a hub over links. Observe must neither block nor call the hub.
func NewHub(observe func(Change, Info), links ...Link) *Hub {
	ctx, cancel := context.WithCancel(context.Background())
	return &Hub{links: links, observe: observe, ctx: ctx, cancel: cancel, described: map[string]bool{}}
}

// Close closes every device. Calls in progress must have ended.
func (h *Hub) Close() {
	h.mu.Lock()
	h.cancel()
	for _, d := range slices.Clone(h.devices) {
		d.remove(errClosed)
	}
	h.mu.Unlock()
	h.running.Wait()
}

// List describes the attached devices. It is current while the hub has a client.
func (h *Hub) List() []Info {
	h.mu.Lock()
	defer h.mu.Unlock()
	infos := []Info{}
	for _, d := range h.devices {
		infos = append(infos, d.info())
	}
	return infos
}

// Busy reports whether any device is in use or owes a reply.
func (h *Hub) Busy() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.ContainsFunc(h.devices, func(d *device) bool { return d.taken })
}

// Client is one party that uses devices, such as a page.
type Client struct {
	hub     *Hub
	name    string
	evicted map[*device]bool // where its hold was ended, and it has not been told
}

// Join adds a client, which others see as name while it holds a device.
func (h *Hub) Join(name string) *Client {
	h.mu.Lock()
	if h.clients++; h.clients == 1 {
		h.stopWatch = h.onLinks(func(ctx context.Context, link Link) { link.Watch(ctx, func() { h.refresh(link) }) })
	}
	h.mu.Unlock()
	h.refreshAll()
	return &Client{hub: h, name: name, evicted: map[*device]bool{}}
}

// Leave ends the client and its holds. Its calls must have ended.
func (c *Client) Leave() {
	c.Release("")
	h := c.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.clients--; h.clients == 0 {
		h.stopWatch()
	}
}

// onLinks runs job on every link until stop is called. It needs mu.
func (h *Hub) onLinks(job func(context.Context, Link)) (stop context.CancelFunc) {
	ctx, stop := context.WithCancel(h.ctx)
	for _, link := range h.links {
		if ctx.Err() == nil { // else Close may be waiting already
			h.running.Go(func() { job(ctx, link) })
		}
	}
	return stop
}

// updateSeeking has the links look for devices exactly while a caller waits for one.
func (h *Hub) updateSeeking() {
	wanted := len(h.waiting) > 0 || slices.ContainsFunc(h.devices, func(d *device) bool { return d.away })
	switch {
	case wanted && h.stopSeek == nil:
		h.stopSeek = h.onLinks(func(ctx context.Context, link Link) {
			if seeker, ok := link.(Seeker); ok {
				seeker.Seek(ctx)
			}
		})
	case !wanted && h.stopSeek != nil:
		h.stopSeek()
		h.stopSeek = nil
	}
}

func (h *Hub) canSeek() bool {
	return slices.ContainsFunc(h.links, func(link Link) bool { _, ok := link.(Seeker); return ok })
}

func (h *Hub) whyNone() error {
	for _, link := range h.links {
		if seeker, ok := link.(Seeker); ok {
			if err := seeker.WhyNone(); err != nil {
				return err
			}
		}
	}
	return errNoDevice
}
