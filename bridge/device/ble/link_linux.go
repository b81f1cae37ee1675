package ble

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/godbus/dbus/v5"

	"apdubridge/apps"
	"apdubridge/bridge/device"
)

// memory is how long a device stays listed after it was last seen. Without a
// scan or a connection nothing shows that it is still there.
const memory = time.Minute

var errUnpaired = apps.Errorf(apps.NoDevice,
	"A Ledger is in Bluetooth range, but it is not paired with this computer. If it is yours, pair it in the system's Bluetooth settings, or plug it in.")

type link struct {
	scanning sync.Mutex // held for a whole scan

	mu       sync.Mutex
	seen     map[dbus.ObjectPath]time.Time // paired Ledgers
	hungUp   map[dbus.ObjectPath]time.Time // when we last asked BlueZ to disconnect
	unpaired time.Time                     // when another Ledger was last seen
}

// newLink accepts an adapter that is off, since it may be switched on later.
func newLink() (device.Link, error) {
	if err := check(); err != nil && !errors.Is(err, errPoweredOff) {
		return nil, err
	}
	return &link{seen: map[dbus.ObjectPath]time.Time{}, hungUp: map[dbus.ObjectPath]time.Time{}}, nil
}

func check() error {
	_, err := poweredAdapters()
	return err
}

func (*link) Name() string { return "bluetooth" }

func (l *link) List() (ports []device.Port) {
	l.mu.Lock()
	defer l.mu.Unlock()
	known, _ := readObjects() // without BlueZ there are none
	for _, path := range known.with(deviceAPI, "") {
		p := known[path][deviceAPI]
		service, isLedger := findService(property[[]string](p, "UUIDs"))
		_, advertises := p["RSSI"]
		switch paired := property[bool](p, "Paired"); {
		case !isLedger:
		case !paired && advertises:
			l.unpaired = time.Now()
		case paired && (advertises || property[bool](p, "Connected")):
			l.seen[path] = time.Now()
			fallthrough
		case paired && time.Since(l.seen[path]) < memory:
			ports = append(ports, device.Port{Path: string(path), Model: service.model, Named: true, Wireless: true})
		}
	}
	return ports
}

// forget unlists a device until it is seen again.
func (l *link) forget(path dbus.ObjectPath) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.seen, path)
}

func (l *link) Watch(ctx context.Context, changed func()) {
	bus, signals, err := listen(fromBlueZ(propertiesAPI, dbus.WithMatchArg(0, deviceAPI)), fromBlueZ(objectsAPI))
	if err != nil {
		return
	}
	defer bus.Close()
	for open := true; open; {
		changed()
		select {
		case _, open = <-signals:
			drain(signals)
		case <-time.After(memory / 4):
		case <-ctx.Done():
			return
		}
	}
}

// drain gathers a burst: during a scan, every device in range keeps reporting.
func drain(signals <-chan *dbus.Signal) {
	for pause := time.After(20 * time.Millisecond); ; {
		select {
		case _, open := <-signals:
			if !open {
				return
			}
		case <-pause:
			return
		}
	}
}

// Seek scans through BlueZ itself: the library's StopScan races with its Scan.
// A scan belongs to the connection that began it, and so ends with it at the latest.
func (l *link) Seek(ctx context.Context) {
	l.scanning.Lock()
	defer l.scanning.Unlock()
	adapters, _ := poweredAdapters() // WhyNone tells
	bus, err := dbus.ConnectSystemBus()
	if err != nil {
		return
	}
	defer bus.Close()
	for _, path := range adapters {
		adapter := bus.Object(bluez, path)
		adapter.CallWithContext(ctx, adapterAPI+".SetDiscoveryFilter", 0, map[string]any{"Transport": "le"})
		adapter.CallWithContext(ctx, adapterAPI+".StartDiscovery", 0)
		defer callBriefly(adapter, adapterAPI+".StopDiscovery")
	}
	<-ctx.Done()
}

func callBriefly(object dbus.BusObject, method string) {
	ctx, cancel := context.WithTimeout(context.Background(), answerPatience)
	defer cancel()
	object.CallWithContext(ctx, method, 0)
}

func (l *link) WhyNone() error {
	if err := check(); err != nil {
		return apps.Errorf(apps.NoDevice, "No Ledger is connected. %v", err)
	}
	l.List()
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.unpaired) < 2*answerPatience {
		return errUnpaired
	}
	return nil
}
