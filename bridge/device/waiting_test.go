package device_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/bridge/device"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

const getConfig, config = "e006000000", "030116009000" // of Ethereum 1.22.0

func eachBusyStatus(t *testing.T, test func(*testing.T, framing.Status)) {
	for _, status := range []framing.Status{0x6901, 0x6601} {
		t.Run(status.String(), func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, status) }) })
	}
}

func TestCallWaitsForABusyDevice(t *testing.T) {
	eachBusyStatus(t, func(t *testing.T, busy framing.Status) {
		ledger := running(t, "Ethereum")
		a := join(t, newHub(t, simulator.NewBus(ledger)))
		ledger.LockAs(busy)
		time.AfterFunc(3*time.Second, ledger.Unlock)
		var reply string
		ask := func(s *device.Session) (err error) {
			reply, err = exchange(t.Context(), s, getConfig)
			return err
		}
		must(t, a.do(device.Call{Raw: true}, ask))
		expect(t, "without a wait", reply, busy.String())
		expect(t, "after too short a wait", apps.StatusOf(a.do(device.Call{Raw: true, Wait: time.Second}, ask)), busy)
		must(t, a.do(device.Call{Raw: true, Wait: 5 * time.Second}, ask))
		expect(t, "after the wait", reply, config)
	})
}

func TestSwitchWaitsForABusyDevice(t *testing.T) {
	eachBusyStatus(t, func(t *testing.T, busy framing.Status) {
		ledger := running(t, "TON")
		a := join(t, newHub(t, busyBus{simulator.NewBus(ledger), busy}))
		must(t, a.switchTo("Ethereum"))
		expect(t, "app", ledger.Screen().App, "Ethereum")

		ledger.LockAs(busy)
		expect(t, "busy for good", apps.StatusOf(a.switchTo("TON")), busy)
	})
}

func TestNothingThatMaySignIsRepeated(t *testing.T) {
	eachBusyStatus(t, func(t *testing.T, busy framing.Status) {
		a := join(t, newHub(t, busyBus{simulator.NewBus(running(t, "TON")), busy}))
		must(t, a.do(device.Call{Wait: time.Minute}, func(s *device.Session) error {
			must(t, s.SwitchTo(t.Context(), "Ethereum"))
			reply, err := exchange(t.Context(), s, getConfig)
			expect(t, "reply", reply, busy.String())
			return err
		}))
	})
}

func TestCallsThatWaitForThePINKeepTheirOrder(t *testing.T) {
	for unlockAt := time.Second; unlockAt < 1400*time.Millisecond; unlockAt += 23 * time.Millisecond {
		for _, replug := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				ledger := running(t, "Ethereum")
				bus := simulator.NewBus(ledger)
				hub := newHub(t, bus)
				ledger.Lock()
				time.AfterFunc(unlockAt, func() {
					if ledger.Unlock(); replug {
						bus.Unplug(ledger)
						bus.Plug(ledger, "1", "Simulator")
					}
				})
				var order []int
				var calls sync.WaitGroup
				for i := range 8 { // the last ones come after the PIN
					s := join(t, hub)
					calls.Go(func() {
						expect(t, "error", s.do(device.Call{Wait: time.Minute}, func(*device.Session) error {
							order = append(order, i)
							time.Sleep(time.Duration(i%2) * time.Minute)
							return nil
						}), nil)
						expect(t, "told to unlock", i > 3 || slices.Contains(s.states, device.Unlock), true)
					})
					time.Sleep(170 * time.Millisecond)
				}
				calls.Wait()
				expect(t, fmt.Sprint("order with the PIN at ", unlockAt, replug), fmt.Sprint(order), "[0 1 2 3 4 5 6 7]")
			})
		}
	}
}

func TestWaitingForThePINHoldsNobodyUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ledger := running(t, "Ethereum")
		hub := newHub(t, simulator.NewBus(ledger))
		patient, hasty := join(t, hub), join(t, hub)
		ledger.Lock()
		ask := func(s *device.Session) error {
			_, err := dashboard.Running(t.Context(), s)
			return err
		}
		done := make(chan error)
		go func() { done <- patient.do(device.Call{Wait: time.Hour}, ask) }()
		time.Sleep(time.Second)
		began := time.Now()
		expectKind(t, hasty.do(device.Call{}, ask), apps.Locked)
		expectKind(t, hasty.do(device.Call{Wait: time.Second}, ask), apps.Locked)
		expect(t, "time taken", time.Since(began), time.Second)
		ledger.Unlock()
		must(t, <-done)
	})
}
