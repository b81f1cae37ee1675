package device_test

import (
	"testing"
	"testing/synctest"
	"time"

	"apdubridge/bridge/device"
	"apdubridge/internal/simulator"
)

const descriptor = "e00a000001ff"

func (s *site) hasDescriptor() (has bool) {
	s.t.Helper()
	must(s.t, s.do(device.Call{}, func(session *device.Session) error {
		has = session.HasDescriptor()
		return nil
	}))
	return has
}

func (s *site) send(apdus ...string) {
	s.t.Helper()
	for _, apdu := range apdus {
		_, err := s.raw(apdu)
		must(s.t, err)
	}
}

func TestDescriptorIsRememberedUntilItsAppEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ledger := running(t, "Ethereum")
		bus := simulator.NewBus(ledger)
		hub := newHub(t, bus)
		a, b := join(t, hub), join(t, hub)
		a.send("e00a000000")
		expect(t, "after TON's request for its settings", b.hasDescriptor(), false)
		a.send(descriptor, "b001000000", "e0d8000003544f4e")
		time.Sleep(time.Hour)
		expect(t, "after another site's descriptor", b.hasDescriptor(), true)
		bus.Unplug(ledger)
		bus.Plug(ledger, "2", "Simulator")
		expect(t, "after a replug", b.hasDescriptor(), true)

		must(t, b.do(device.Call{}, func(s *device.Session) error { return s.RestartApp(t.Context(), "Ethereum") }))
		expect(t, "after a restart", b.hasDescriptor(), false)
		expect(t, "app", ledger.Screen().App, "Ethereum")

		a.send(descriptor, "b0a7000000", "e0d8000008457468657265756d")
		expect(t, "after a raw restart", b.hasDescriptor(), false)
	})
}

func TestSessionNamesModelAndApp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ledger, bus := running(t, "TON"), simulator.NewBus()
		bus.Plug(ledger, "1", "Nano S")
		must(t, join(t, newHub(t, bus)).do(device.Call{}, func(s *device.Session) error {
			expect(t, "model", s.Model(), "Nano S")
			mark := s.Mark()
			for _, step := range []struct {
				byHand func()
				want   string
			}{{func() {}, "TON"}, {func() { must(t, ledger.Launch("Flow")) }, "Flow"}, {ledger.Lock, ""}} {
				step.byHand()
				name, err := s.AppName(t.Context())
				must(t, err)
				expect(t, "app", name, step.want)
			}
			expect(t, "mark", s.Mark(), mark)
			return nil
		}))
	})
}
