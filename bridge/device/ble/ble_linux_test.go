package ble

import (
	"errors"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/internal/simulator"
	"apdubridge/internal/testkit/bridgetest"
)

func openPage(t *testing.T) *bridgetest.Page {
	link, err := New()
	must(t, err)
	return bridgetest.Open(t, bridgetest.Serve(t, link))
}

func (b *standIn) await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	bridgetest.Eventually(t, what, func() (held bool) {
		b.change(func() { held = holds() })
		return held
	})
}

func TestHeadlineOverBothServices(t *testing.T) {
	for name, c := range map[string]struct {
		uuids     [3]string
		model     string
		frameSize int
	}{"published": {published, "Ledger", 20}, "today's": {nanoX, "Nano X", 153}} {
		t.Run(name, func(t *testing.T) {
			b := startBlueZ(t)
			r := b.addLedger(c.uuids, true)
			page := openPage(t)
			page.Headline()
			listed := page.Devices()
			b.await(t, "full frames", func() bool { return r.largestWrite == c.frameSize })
			if len(listed) != 1 || listed[0].Model != c.model || listed[0].Link != "bluetooth" {
				t.Errorf("listed as %+v", listed)
			}

			if name == "published" { // once is enough, as it takes a while
				b.await(t, "let go when idle", func() bool { return !r.notifying })
			}
			page.Send("ethereum.getAddress", bridgetest.Object{"device": listed[0].ID}).Gives(bridgetest.Address)
			b.await(t, "one scan, and that over", func() bool { return b.scans == 1 && !b.scanning })
		})
	}
}

func TestDropInMidCall(t *testing.T) {
	b := startBlueZ(t)
	r := b.addLedger(nanoX, true)
	must(t, r.ledger.Launch("Ethereum"))
	r.ledger.SetMode(simulator.Ask)
	page := openPage(t).Send("ethereum.getAddress", bridgetest.Object{"confirm": true})
	bridgetest.AwaitPrompt(t, r.ledger)
	b.change(func() { r.inRange = false; r.drop() })
	page.Fails(apps.Disconnected, "")
	page.Send("ethereum.getAddress", nil).Fails(apps.NoDevice, "No Ledger")

	r.ledger.Restart()
	r.ledger.SetMode(simulator.Approve)
	page.Send("ethereum.getAddress", bridgetest.Object{"waitMs": 60000}).Await("connect-device")
	b.await(t, "a scan while the page waits", func() bool { return b.scanning })
	b.change(func() { r.inRange = true })
	page.Gives(bridgetest.Address)

	r.ledger.SetMode(simulator.Ask)
	page.Send("ethereum.getAddress", bridgetest.Object{"confirm": true})
	bridgetest.AwaitPrompt(t, r.ledger)
	b.bus.Close()
	page.Fails(apps.Disconnected, "")
}

func TestAppSwitchDropsTheLinkAndKeepsTheDevice(t *testing.T) {
	b := startBlueZ(t)
	r, twin := b.addLedger(nanoX, true), b.addLedger(nanoX, true)
	b.change(func() { twin.inRange = false })
	page := openPage(t)
	page.Send("device.getApp", nil).Gives("BOLOS")
	id := page.Devices()[0].ID
	r.ledger.OnSwitch(func() {
		b.change(func() { r.inRange, twin.inRange = false, true; r.drop() })
		time.AfterFunc(1500*time.Millisecond, func() { b.change(func() { r.inRange = true }) })
	})
	page.Send("ethereum.getAddress", bridgetest.Object{"device": id}).Gives(bridgetest.Address)
	b.await(t, "the same device, and never its twin", func() bool { return r.connections == 2 && twin.connections == 0 })
}

func TestReopeningWaitsForTheDelayedDisconnect(t *testing.T) {
	b := startBlueZ(t)
	r := b.addLedger(nanoX, true)
	b.change(func() { r.dropDelay = answerPatience + time.Second })
	link, err := New()
	must(t, err)
	port := device.Port{Path: string(r.path)}
	conn, err := link.Open(t.Context(), port)
	must(t, err)
	conn.Close()
	conn, err = link.Open(t.Context(), port)
	must(t, err)
	defer conn.Close()
	b.change(func() {
		if r.dropDelay = 0; r.connections != 2 {
			t.Error("it took over the link that was about to be dropped")
		}
	})
}

func TestModelsOfTheServices(t *testing.T) {
	for id, want := range map[string]string{"8004": "Nano Gen5", "9004": "Nano Gen5", "f004": ""} {
		if s, found := findService([]string{"13d63400-2c97-" + id + "-0000-4c6564676572"}); !found || s.model != want {
			t.Errorf("%s gives %q, %v", id, s.model, found)
		}
	}
}

func TestStrangersDeviceIsNeverUsed(t *testing.T) {
	b := startBlueZ(t)
	strangers := b.addLedger(nanoX, false)
	page := openPage(t)
	if listed := page.Devices(); len(listed) > 0 {
		t.Errorf("listed %+v", listed)
	}
	b.await(t, "no scan unless a page waits", func() bool { return b.scans == 0 })
	page.Send("ethereum.getAddress", nil).Fails(apps.NoDevice, "not paired")
	b.addLedger(nanoX, true)
	page.Send("ethereum.getAddress", nil).Gives(bridgetest.Address)
	b.await(t, "no connection to the stranger's", func() bool { return strangers.connections == 0 })
}

func TestDeviceThatForgotUs(t *testing.T) {
	b := startBlueZ(t)
	r := b.addLedger(nanoX, true)
	b.change(func() { r.ignoresUs = true })
	openPage(t).Send("device.getApp", nil).Fails(apps.NoDevice, "Pair it afresh")
}

func TestOnlyBlueZCanDeliverAReply(t *testing.T) {
	b := startBlueZ(t)
	r := b.addLedger(nanoX, true)
	must(t, r.ledger.Launch("Ethereum"))
	r.ledger.SetMode(simulator.Ask)
	page := openPage(t).Send("apdu.exchange", bridgetest.Object{"apdu": "e002010015058000002c8000003c800000000000000000000000"})
	prompt := bridgetest.AwaitPrompt(t, r.ledger)

	other, err := dbus.ConnectSystemBus()
	must(t, err)
	defer other.Close()
	var names []string
	must(t, other.BusObject().Call("org.freedesktop.DBus.ListNames", 0).Store(&names))
	for _, name := range names {
		body := []any{attributeAPI, properties{"Value": dbus.MakeVariant([]byte{5, 0, 0, 0, 2, 0x90, 0})}, []string{}}
		other.Send(&dbus.Message{Type: dbus.TypeSignal, Body: body, Headers: map[dbus.HeaderField]dbus.Variant{
			dbus.FieldDestination: dbus.MakeVariant(name), dbus.FieldPath: dbus.MakeVariant(r.notifier),
			dbus.FieldInterface: dbus.MakeVariant(propertiesAPI), dbus.FieldMember: dbus.MakeVariant("PropertiesChanged"),
			dbus.FieldSignature: dbus.MakeVariant(dbus.SignatureOf(body...)),
		}}, nil)
	}
	must(t, other.BusObject().Call("org.freedesktop.DBus.GetId", 0).Err) // the signals have been passed on
	must(t, r.ledger.Press(prompt, simulator.Reject))
	page.Gives("6985")
}

func TestWhatIsMissingIsNamed(t *testing.T) {
	b := startBlueZ(t)
	must(t, Check())
	b.change(func() { b.set(adapterPath, adapterAPI, "Powered", false) })
	openPage(t).Send("device.getApp", nil).Fails(apps.NoDevice, "switched off")
	b.change(func() { delete(b.objects, adapterPath) })
	if _, err := New(); !errors.Is(err, errNoAdapter) {
		t.Errorf("without an adapter: %v", err)
	}
	b.bus.Close()
	if _, err := New(); !errors.Is(err, errNoBlueZ) {
		t.Errorf("without BlueZ: %v", err)
	}
}
