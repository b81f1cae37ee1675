package bridge

import (
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/internal/simulator"
)

// twoTabs runs a test with the Ethereum app open.
func twoTabs(t *testing.T, mode simulator.Mode, test func(t *testing.T, f *fixture, a, b *tab)) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, mode)
		f.launch("Ethereum")
		test(t, f, f.open(dapp), f.open(dapp))
	})
}

func TestQueuedTabHearsAndCanCancel(t *testing.T) {
	twoTabs(t, simulator.Ask, func(t *testing.T, f *fixture, a, b *tab) {
		home := f.open(ownOrigin)
		signing := a.send("ethereum.signMessage", hello)
		pass(time.Second)
		queued := b.send("ethereum.getAddress", nil)
		pass(100 * time.Millisecond)
		expect(t, "progress", queued.states(), "queued")
		expect(t, "holder", b.call("device.list", nil).list()[0]["holder"], dapp)
		expect(t, "home page", f.get("/").StatusCode, 200)
		expect(t, "home page refreshed", len(home.heard("page.refresh")) > 0, true)

		b.call("request.cancel", object{"id": signing.id + 100}).ok()
		f.open(dapp).call("request.cancel", object{"id": signing.id}).ok() // ids are a connection's own
		b.call("request.cancel", object{"id": queued.id}).ok()
		queued.wait().fails(apps.Cancelled)
		press(t, f.ledger, simulator.Approve)
		expect(t, "signature", signing.wait().ok()["signature"], helloSignature)
	})
}

func TestCallsRunInOrderOfArrival(t *testing.T) {
	twoTabs(t, simulator.Ask, func(t *testing.T, f *fixture, a, b *tab) {
		texts := []string{"one", "two", "three", "four", "five"}
		for i, text := range texts {
			[]*tab{a, a, b}[i%3].send("ethereum.signMessage", object{"text": text})
			pass(0)
		}
		for _, text := range texts {
			pass(time.Second)
			expect(t, "on the screen", f.ledger.Screen().Fields[1].Value, text)
			press(t, f.ledger, simulator.Approve)
		}
	})
}

func TestAbandonedPromptReachesNobodyElse(t *testing.T) {
	for name, leave := range map[string]func(*tab, pending){
		"close": func(a *tab, _ pending) { a.close() },
		"cancel": func(a *tab, r pending) {
			a.call("request.cancel", object{"id": r.id}).ok()
			r.wait().fails(apps.Cancelled)
		},
	} {
		t.Run(name, func(t *testing.T) {
			twoTabs(t, simulator.Ask, func(t *testing.T, f *fixture, a, b *tab) {
				r := a.send("ethereum.signMessage", object{"text": "for A alone"})
				pass(time.Second)
				leave(a, r)
				raw, signing := b.exchange(getConfig), b.send("ethereum.signMessage", hello)
				press(t, f.ledger, simulator.Approve)
				expect(t, "reply", raw.wait().ok()["data"], firmwareConfig)
				press(t, f.ledger, simulator.Approve)
				expect(t, "signature", signing.wait().ok()["signature"], helloSignature)
			})
		})
	}
}

func TestSigningWorksInAnAppLeftHalfWay(t *testing.T) {
	twoTabs(t, simulator.Approve, func(t *testing.T, _ *fixture, a, b *tab) {
		expect(t, "status", a.exchange(helloStart).wait().ok()["status"], "9000")
		a.close()
		expect(t, "signature", b.call("ethereum.signMessage", hello).ok()["signature"], helloSignature)
	})
}

func TestChunksNeverInterleave(t *testing.T) {
	twoTabs(t, simulator.Approve, func(t *testing.T, _ *fixture, a, b *tab) {
		signatures := make(chan any)
		for _, page := range []*tab{a, b} {
			go func() {
				page.exchange(helloStart).wait()
				time.Sleep(700 * time.Millisecond)
				signatures <- page.exchange(helloEnd).wait().ok()["data"]
			}()
		}
		for range 2 {
			expect[any](t, "v, r, s", <-signatures, "1c"+helloSignature[2:130])
		}
	})
}

// poll sends an APDU twice a second until done is closed or an error comes.
func poll(page *tab, apdu string, done chan struct{}) <-chan answer {
	last := make(chan answer, 1)
	go func() {
		for {
			a := page.exchange(apdu).wait()
			select {
			case <-done:
			case <-time.After(500 * time.Millisecond):
				if a.Error == nil {
					continue
				}
			}
			last <- a
			return
		}
	}()
	return last
}

func TestPollingStarvesNobody(t *testing.T) {
	twoTabs(t, simulator.Approve, func(t *testing.T, _ *fixture, a, b *tab) {
		done := make(chan struct{})
		last := poll(a, getApp, done)
		pass(5 * time.Second)
		began := time.Now()
		b.call("ethereum.getAddress", nil).ok()
		expect(t, "waited for a page that asks which app is open", time.Since(began) > 100*time.Millisecond, false)
		close(done)
		(<-last).ok()

		last = poll(a, getConfig, nil)
		pass(5 * time.Second)
		began = time.Now()
		b.call("ethereum.getAddress", nil).ok()
		expect(t, "wait", time.Since(began).Round(time.Second), 30*time.Second)
		(<-last).fails(apps.DeviceBusy)
		a.exchange(getConfig).wait().ok()
	})
}

func TestAcquireHoldsUntilReleaseOrDisconnect(t *testing.T) {
	twoTabs(t, simulator.Approve, func(t *testing.T, _ *fixture, a, b *tab) {
		for _, end := range []func(){func() { a.call("device.release", nil).ok() }, a.close} {
			a.call("device.acquire", nil).ok()
			pass(time.Hour)
			waiting := b.send("ethereum.getAddress", nil)
			pass(20 * time.Second)
			a.call("ethereum.getAddress", nil).ok()
			expect(t, "B ran under A's hold", waiting.done(), false)
			end()
			pass(time.Second)
			expect(t, "B ran after it", waiting.done(), true)
		}
	})
}

func TestPromptsDoNotCountAgainstAHold(t *testing.T) {
	twoTabs(t, simulator.Ask, func(t *testing.T, f *fixture, a, b *tab) {
		a.call("device.acquire", nil).ok()
		waiting := b.send("ethereum.getAddress", nil)
		prompt := a.exchange(showAddress)
		pass(2 * time.Minute)
		press(t, f.ledger, simulator.Approve)
		prompt.wait().ok()
		a.exchange(getConfig).wait().ok()
		pass(31 * time.Second)
		expect(t, "B ran", waiting.done(), true)
		a.exchange(getConfig).wait().fails(apps.DeviceBusy)
	})
}

func TestEndedHoldFailsTheNextAPDU(t *testing.T) {
	twoTabs(t, simulator.Approve, func(t *testing.T, _ *fixture, a, b *tab) {
		a.call("device.acquire", nil).ok()
		a.exchange(helloStart).wait().ok()
		b.call("ethereum.getAddress", nil).ok()
		a.exchange(helloEnd).wait().fails(apps.DeviceBusy, "again")
	})
}

func TestUnansweredRawAPDUDoesNotHangOthers(t *testing.T) {
	twoTabs(t, simulator.Ask, func(t *testing.T, f *fixture, a, b *tab) {
		a.exchange(showAddress)
		pass(time.Second)
		b.call("ethereum.getAddress", nil).fails(apps.DeviceBusy, "replug") // while its caller stays

		a.close()
		began := time.Now()
		b.call("ethereum.getAddress", nil).fails(apps.DeviceBusy, "replug")
		expect(t, "wait", time.Since(began), 30*time.Second)
		b.call("ethereum.getAddress", nil).fails(apps.DeviceBusy)
		expect(t, "wait", time.Since(began), 30*time.Second)
		press(t, f.ledger, simulator.Reject)
		pass(0)
		expect(t, "address", b.call("ethereum.getAddress", nil).ok()["address"], firmwareAddress)
	})
}

func TestBatchIsAtomicAndStopsAtAFailure(t *testing.T) {
	twoTabs(t, simulator.Ask, func(t *testing.T, f *fixture, a, b *tab) {
		batch := a.send("apdu.batch", object{"apdus": []string{showAddress, getConfig, "e077000000", showAddress}})
		pass(time.Second)
		other := b.exchange(getApp)
		press(t, f.ledger, simulator.Approve)
		replies := batch.wait().list()
		other.wait().ok()
		expect(t, "replies", len(replies), 3)
		expect(t, "second reply", replies[1]["data"], firmwareConfig)
		expect(t, "last status", replies[2]["status"], "6d00")
		sent := f.sent() // it ends with the probe between two pages, and B's own
		expect(t, "the batch's last command comes before B's", sent[len(sent)-3].INS, 0x77)
	})
}

func TestIdleExit(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Ask, func(c *Config) { c.IdleExit = time.Minute })
		f.launch("Ethereum")
		page := f.open(dapp)
		pass(time.Hour)
		expect(t, "stopped with a page connected", len(f.served), 0)
		page.exchange(showAddress)
		pass(time.Second)
		page.close()
		pass(time.Hour)
		expect(t, "stopped with a reply owed", len(f.served), 0)
		press(t, f.ledger, simulator.Reject)
		pass(2 * time.Minute)
		expect(t, "stopped when idle", len(f.served), 1)
	})
}

func TestQueuedCallStillWaitsForADevice(t *testing.T) {
	twoTabs(t, simulator.Ask, func(t *testing.T, f *fixture, a, b *tab) {
		a.exchange(showAddress)
		pass(time.Second)
		patient, hasty := b.send("ethereum.getAddress", object{"waitMs": 60000}), b.send("ethereum.getAddress", nil)
		pass(time.Second)
		f.bus.Unplug(f.ledger)
		hasty.wait().fails(apps.Disconnected)
		f.launch("Ethereum")
		pass(10 * time.Second)
		f.plug(f.ledger, "1")
		expect(t, "address", patient.wait().ok()["address"], firmwareAddress)
		expect(t, "progress", patient.states(), "queued connect-device")
	})
}

func TestStoppingBridgeSendsNothingMore(t *testing.T) {
	twoTabs(t, simulator.Approve, func(t *testing.T, f *fixture, a, _ *tab) {
		a.call("device.acquire", nil).ok()
		busy, _, _ := f.dial(dapp, "/v1")
		busy.SetCloseHandler(func(int, string) error { time.Sleep(time.Second); return nil })
		newTab(t, busy).send("ethereum.signMessage", hello)
		pass(time.Second)
		before := len(f.sent())
		f.stop()
		pass(time.Minute)
		expect(t, "commands after the stop", len(f.sent()), before)
	})
}
