package simulator

import (
	"context"
	"io"
	"slices"
	"strconv"
	"sync"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/framing"
)

// Bus is the device.Link that simulated devices are plugged into.
type Bus struct {
	mu       sync.Mutex // guards the bus and its sockets; taken after a device's lock, never before
	sockets  []*socket
	plugs    int
	watchers map[*func()]bool
}

// socket is one attachment of a device.
type socket struct {
	bus     *Bus
	device  *Device
	port    device.Port
	reports device.Inbox // as on USB, unread ones wait for whoever opens it next
	open    bool
	pulled  bool
}

// NewBus returns a bus with the given devices plugged in.
func NewBus(devices ...*Device) *Bus {
	b := &Bus{watchers: map[*func()]bool{}}
	for i, d := range devices {
		b.Plug(d, strconv.Itoa(i+1), "Simulator")
	}
	return b
}

// Plug attaches a device at path, with its app still running.
func (b *Bus) Plug(d *Device, path, model string) {
	s := &socket{bus: b, device: d, reports: make(device.Inbox, 32)}
	d.Connect(s.deliver)
	b.change(func() {
		b.plugs++
		s.port = device.Port{Path: path, Instance: strconv.Itoa(b.plugs), Model: model, Simulated: true}
		b.sockets = append(b.sockets, s)
	})
}

// Unplug detaches a device.
func (b *Bus) Unplug(d *Device) {
	b.change(func() {
		b.sockets = slices.DeleteFunc(b.sockets, func(s *socket) bool {
			if s.device == d {
				s.pulled = true
				close(s.reports)
			}
			return s.pulled
		})
	})
}

func (b *Bus) change(apply func()) {
	b.mu.Lock()
	apply()
	var watchers []func()
	for changed := range b.watchers {
		watchers = append(watchers, *changed)
	}
	b.mu.Unlock()
	for _, changed := range watchers {
		changed()
	}
}

// Name implements device.Link.
func (*Bus) Name() string { return "simulator" }

// List implements device.Link.
func (b *Bus) List() (ports []device.Port) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.sockets {
		ports = append(ports, s.port)
	}
	return ports
}

// Watch implements device.Link.
func (b *Bus) Watch(ctx context.Context, changed func()) {
	b.change(func() { b.watchers[&changed] = true })
	<-ctx.Done()
	b.change(func() { delete(b.watchers, &changed) })
}

// Open implements device.Link. As on USB, a device is open in one place at a time.
func (b *Bus) Open(_ context.Context, port device.Port) (device.Conn, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	i := slices.IndexFunc(b.sockets, func(s *socket) bool { return s.port == port })
	if i < 0 {
		return nil, apps.Errorf(apps.Disconnected, "The simulated Ledger was unplugged. Plug it in and try again.")
	}
	if b.sockets[i].open {
		return nil, apps.Errorf(apps.DeviceBusy, "Another program is using the simulated Ledger. Close it and try again.")
	}
	b.sockets[i].open = true
	return device.Framed(b.sockets[i], framing.HID(framing.Channel)), nil
}

func (s *socket) deliver(report []byte) {
	s.bus.mu.Lock()
	defer s.bus.mu.Unlock()
	if !s.pulled && len(s.reports) < cap(s.reports) {
		s.reports <- report
	}
}

func (s *socket) Write(report []byte) error {
	s.bus.mu.Lock()
	pulled := s.pulled
	s.bus.mu.Unlock()
	if pulled {
		return io.ErrClosedPipe
	}
	s.device.Write(report)
	return nil
}

func (s *socket) Read(ctx context.Context) ([]byte, error) { return s.reports.Read(ctx) }

func (s *socket) Close() {
	s.bus.mu.Lock()
	defer s.bus.mu.Unlock()
	s.open = false
}
