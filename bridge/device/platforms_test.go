package device_test

import (
	"bytes"
	"context"
	"strconv"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

// busyBus has devices that turn each new command away three times.
type busyBus struct {
	*simulator.Bus
	status framing.Status
}

func (b busyBus) Open(ctx context.Context, port device.Port) (device.Conn, error) {
	conn, err := b.Bus.Open(ctx, port)
	return &busyConn{Conn: conn, status: b.status}, err
}

type busyConn struct {
	device.Conn
	status framing.Status
	last   []byte
	tries  int
	owes   bool
}

func (c *busyConn) Send(apdu []byte) error {
	if !bytes.Equal(apdu, c.last) {
		c.last, c.tries = apdu, 0
	}
	c.tries++
	if c.owes = c.tries <= 3; c.owes {
		return nil
	}
	return c.Conn.Send(apdu)
}

func (c *busyConn) Receive(ctx context.Context) ([]byte, error) {
	if c.owes {
		c.owes = false
		return framing.Reply{Status: c.status}.Bytes(), nil
	}
	return c.Conn.Receive(ctx)
}

// leaveOnSwitch makes a device vanish at each app switch, until comeBack plugs it in.
func leaveOnSwitch(bus *simulator.Bus, ledger *simulator.Device, away time.Duration, comeBack func()) {
	ledger.OnSwitch(func() {
		time.AfterFunc(10*time.Millisecond, func() { bus.Unplug(ledger) })
		time.AfterFunc(away, comeBack)
	})
}

func TestSwitchSoonAfterAReplugAtANewPath(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ledger, bus := running(t, "TON"), simulator.NewBus()
		var attachments atomic.Int64
		plug := func() { bus.Plug(ledger, "DevSrvsID:"+strconv.FormatInt(attachments.Add(1), 10), "Nano X") } // as on macOS
		plug()
		a := join(t, newHub(t, bus))
		synctest.Wait()
		for range 2 {
			bus.Unplug(ledger)
			time.Sleep(time.Second)
			plug()
		}
		leaveOnSwitch(bus, ledger, time.Second, plug)
		must(t, a.switchTo("Ethereum"))
	})
}

func TestUnpluggedTwinStillMakesAReturnUnclear(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ledger, twin := running(t, "TON"), running(t, "TON")
		bus := simulator.NewBus(ledger, twin)
		a := join(t, newHub(t, bus))
		synctest.Wait()
		bus.Unplug(twin)
		leaveOnSwitch(bus, ledger, time.Second, func() { bus.Plug(twin, "3", "Simulator") })
		expectKind(t, a.switchTo("Ethereum"), apps.Disconnected)
		expect(t, "the twin's app", twin.Screen().App, "TON")
	})
}

// radioBus has wireless ports, and counts how often they are opened.
type radioBus struct {
	*simulator.Bus
	opened int
}

func (b *radioBus) List() []device.Port {
	ports := b.Bus.List()
	for i := range ports {
		ports[i].Wireless = true
	}
	return ports
}

func (b *radioBus) Open(ctx context.Context, port device.Port) (device.Conn, error) {
	b.opened++
	port.Wireless = false
	return b.Bus.Open(ctx, port)
}

func TestWirelessDeviceGetsMoreTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ledger := running(t, "Ethereum")
		bus := &radioBus{Bus: simulator.NewBus(ledger)}
		a := join(t, newHub(t, bus))
		a.send(getConfig)
		time.Sleep(5 * time.Second)
		a.send(getConfig)
		expect(t, "connections", bus.opened, 1)
		leaveOnSwitch(bus.Bus, ledger, 15*time.Second, func() { bus.Plug(ledger, "1", "Simulator") })
		must(t, a.switchTo("TON"))
	})
}

func TestAnotherProgramTakesTheReply(t *testing.T) {
	const showAddress = "e002010015058000002c8000003c800000000000000000000000"
	theirs, _ := framing.HID(0xABCD).Split(namedAnswer)
	synctest.Test(t, func(t *testing.T) {
		ledger := running(t, "Ethereum")
		a := join(t, newHub(t, simulator.NewBus(ledger)))
		// Today's firmware answers their B0 01 during our prompt, and forgets what it owes us.
		ledger.Tamper(func(command []byte, reports [][]byte) [][]byte {
			if command[1] == 0x02 {
				return theirs
			}
			return reports
		})
		_, err := a.raw(showAddress)
		expectKind(t, err, apps.DeviceBusy)
		reply, _ := a.raw(getConfig)
		expect(t, "the next reply", reply, config)

		ledger.Tamper(func([]byte, [][]byte) [][]byte { return theirs })
		for range 2 { // the second fails at the probe
			_, err = a.raw(getConfig)
			expectKind(t, err, apps.DeviceBusy)
		}
	})
}
