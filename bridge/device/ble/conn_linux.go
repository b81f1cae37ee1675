package ble

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"
	"tinygo.org/x/bluetooth"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/framing"
)

const (
	connectPatience = 15 * time.Second
	writePatience   = 5 * time.Second
	hangUpPatience  = 6 * time.Second
	maxFrameSize    = 153
	tagFrameSize    = 0x08
)

var (
	errUnreachable = apps.Errorf(apps.Disconnected,
		"The Ledger cannot be reached over Bluetooth. Switch it on, bring it closer, disconnect it from any phone, and try again.")
	errNotTrusted = apps.Errorf(apps.NoDevice,
		"The Ledger is not paired with this computer, or has forgotten it. Pair it afresh in the system's Bluetooth settings.")
)

// conn is an open device. It is a device.Packets.
type conn struct {
	device.Inbox
	link   *link
	path   dbus.ObjectPath
	bus    *dbus.Conn
	dialed bool // by us, so it is ours to disconnect
	writer bluetooth.DeviceCharacteristic
}

func (l *link) Open(ctx context.Context, port device.Port) (device.Conn, error) {
	c := &conn{Inbox: make(device.Inbox, 4096), link: l, path: dbus.ObjectPath(port.Path)}
	limited, cancel := context.WithTimeoutCause(ctx, connectPatience, errUnreachable)
	defer cancel()
	codec, err := c.open(limited)
	if err == nil {
		return device.Framed(c, codec), nil
	}
	c.Close()
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	l.forget(c.path)
	if errors.Is(err, errNotTrusted) || isRefusal(err) {
		return nil, errNotTrusted
	}
	return nil, errUnreachable
}

func isRefusal(err error) bool {
	e, _ := errors.AsType[dbus.Error](err)
	return e.Name == "org.bluez.Error.NotPermitted" || e.Name == "org.bluez.Error.NotAuthorized" || strings.Contains(e.Name, "Authentication")
}

func (c *conn) open(ctx context.Context) (codec framing.Codec, err error) {
	known, err := c.awaitHangUp(ctx)
	if err != nil {
		return codec, err
	}
	p := known[c.path][deviceAPI]
	service, isLedger := findService(property[[]string](p, "UUIDs"))
	if !isLedger || !property[bool](p, "Paired") {
		return codec, errNotTrusted
	}
	var signals <-chan *dbus.Signal
	if c.bus, signals, err = listen(fromBlueZ(propertiesAPI, dbus.WithMatchPathNamespace(c.path))); err != nil {
		return codec, err
	}
	if c.dialed = !property[bool](p, "Connected"); c.dialed { // the library's own dialling can neither be cancelled nor time out
		if err := c.bus.Object(bluez, c.path).CallWithContext(ctx, deviceAPI+".Connect", 0).Err; err != nil {
			return codec, err
		}
	}
	if c.writer, err = within(ctx, func() (bluetooth.DeviceCharacteristic, error) { return findWriter(c.path, service) }); err != nil {
		return codec, err
	}
	if err := c.subscribe(ctx, service, signals); err != nil {
		return codec, err
	}
	if !service.negotiates {
		return framing.BLE(framing.MinFrameSize)
	}
	return c.negotiate(ctx)
}

// awaitHangUp returns what BlueZ knows once our last disconnection has taken
// effect. BlueZ drops the link 2 s after it is asked to, even if it is in use again.
func (c *conn) awaitHangUp(ctx context.Context) (objects, error) {
	c.link.mu.Lock()
	deadline := c.link.hungUp[c.path].Add(hangUpPatience)
	c.link.mu.Unlock()
	for {
		known, err := readObjects()
		if err != nil || !property[bool](known[c.path][deviceAPI], "Connected") || time.Now().After(deadline) {
			return known, err
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

func (c *conn) subscribe(ctx context.Context, s service, signals <-chan *dbus.Signal) error {
	var owner string
	known, err := readObjects()
	if err != nil || c.bus.BusObject().CallWithContext(ctx, "org.freedesktop.DBus.GetNameOwner", 0, bluez).Store(&owner) != nil {
		return errNoBlueZ
	}
	for _, at := range known.with(attributeAPI, c.path) {
		if strings.EqualFold(property[string](known[at][attributeAPI], "UUID"), s.notify) {
			go c.receive(signals, owner, at)
			return c.bus.Object(bluez, at).CallWithContext(ctx, attributeAPI+".StartNotify", 0).Err
		}
	}
	return errUnreachable
}

// receive fills the inbox until the device drops, BlueZ goes, or the connection is closed.
func (c *conn) receive(signals <-chan *dbus.Signal, owner string, notifier dbus.ObjectPath) {
	defer close(c.Inbox)
	for signal := range signals {
		changes := changesIn(signal)
		connected, told := changes["Connected"].Value().(bool)
		frame, hasFrame := changes["Value"].Value().([]byte)
		switch {
		case signal.Sender == "org.freedesktop.DBus" && strings.HasSuffix(signal.Name, ownerChanged),
			signal.Sender == owner && signal.Path == c.path && told && !connected:
			c.link.forget(c.path)
			return
		case signal.Sender == owner && signal.Path == notifier && hasFrame && len(c.Inbox) < cap(c.Inbox): // any account can send us a signal
			c.Inbox <- frame
		}
	}
}

// negotiate asks for the frame size. A device ignores writes unless it trusts us.
//
//	08 00 00 00 00  →  08, four bytes, size u8
func (c *conn) negotiate(ctx context.Context) (framing.Codec, error) {
	ctx, cancel := context.WithTimeout(ctx, writePatience)
	defer cancel()
	err := c.Write([]byte{tagFrameSize, 0, 0, 0, 0})
	for frame := []byte(nil); err == nil; frame, err = c.Read(ctx) {
		if len(frame) > 5 && frame[0] == tagFrameSize {
			return framing.BLE(min(max(int(frame[5]), framing.MinFrameSize), maxFrameSize))
		}
	}
	if errors.Is(err, context.DeadlineExceeded) {
		err = errNotTrusted
	}
	return framing.Codec{}, err
}

func (c *conn) Write(frame []byte) error {
	ctx, cancel := context.WithTimeoutCause(context.Background(), writePatience, errUnreachable)
	defer cancel()
	_, err := within(ctx, func() (int, error) { return c.writer.Write(frame) })
	if err != nil {
		c.link.forget(c.path)
	}
	return err
}

// Close stops listening first, so that our own disconnection is not taken for a drop.
func (c *conn) Close() {
	if c.bus == nil {
		return
	}
	c.link.List() // notes that the device was there until now
	c.bus.Close()
	if bus, err := dbus.SystemBus(); err == nil && c.dialed {
		c.link.mu.Lock()
		c.link.hungUp[c.path] = time.Now()
		c.link.mu.Unlock()
		callBriefly(bus.Object(bluez, c.path), deviceAPI+".Disconnect")
	}
}
