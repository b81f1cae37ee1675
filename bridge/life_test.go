package bridge

import (
	"context"
	"encoding/hex"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

// From real firmware, with the default path.
const (
	firmwareAddress = "0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D"
	helloSignature  = "0x78102957e4f0af2335932abce078c918b6a5d616a7fc420ce4dee18d5b87fb2059eefea29646b134dee818e27a4d9dce1c1cb08f2015621989bc9585191183ad1c"
	firmwareConfig  = "03011600" // Ethereum 1.22.0 with blind signing
)

const (
	ethereumPath = "058000002c8000003c800000000000000000000000"
	getApp       = "b001000000"
	getConfig    = "e006000000"
	showAddress  = "e002010015" + ethereumPath
	helloStart   = "e00800001b" + ethereumPath + "00000005" + "6865"
	helloEnd     = "e008800003" + "6c6c6f"
)

var hello = object{"text": "hello"}

func (p *tab) exchange(apdu string) pending { return p.send("apdu.exchange", object{"apdu": apdu}) }

func (p *tab) deviceIDs() (ids []string) {
	p.t.Helper()
	for _, row := range p.call("device.list", nil).list() {
		ids = append(ids, row["id"].(string))
	}
	return ids
}

func (f *fixture) plug(ledger *simulator.Device, path string) { f.bus.Plug(ledger, path, "Simulator") }

// leaveOnSwitch makes a device vanish for 1.5 s at each app switch; comeBack then plugs it in.
func (f *fixture) leaveOnSwitch(ledger *simulator.Device, comeBack func()) {
	ledger.OnSwitch(func() {
		time.AfterFunc(10*time.Millisecond, func() { f.bus.Unplug(ledger) })
		time.AfterFunc(1500*time.Millisecond, comeBack)
	})
	f.t.Cleanup(func() { pass(2 * time.Second) })
}

func TestPageIsToldEachStep(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Ask)
		f.bus.Unplug(f.ledger)
		f.ledger.Lock()
		page, outsider := f.open(dapp), f.open(stranger)
		page.call("ethereum.getAddress", nil).fails(apps.NoDevice, "Plug")
		page.call("ethereum.getAddress", object{"waitMs": 500}).fails(apps.NoDevice)

		r := page.send("ethereum.getAddress", object{"waitMs": 60000, "confirm": true})
		pass(10 * time.Second)
		f.plug(f.ledger, "1")
		pass(10 * time.Second)
		f.ledger.Unlock()
		press(t, f.ledger, simulator.Approve)
		press(t, f.ledger, simulator.Approve)
		expect(t, "address", r.wait().ok()["address"], firmwareAddress)
		expect(t, "progress", r.states(), "connect-device unlock open-app confirm")
		expect(t, "arrivals", len(page.heard("device.attached")), 1)
		expect(t, "arrivals that a stranger hears of", len(outsider.heard("device.attached")), 0)
	})
}

func TestCallSurvivesReenumeration(t *testing.T) {
	for name, paths := range map[string][]string{"same path": {"1", "1", "1"}, "other path": {"2", "3", "4"}} {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T) {
				f := simulate(t, simulator.Approve)
				f.launch("Flow")
				next := make(chan string, len(paths))
				for _, path := range paths {
					next <- path
				}
				f.leaveOnSwitch(f.ledger, func() { f.plug(f.ledger, <-next) })
				page := f.open(dapp)
				id := page.deviceIDs()[0]
				expect(t, "signature", page.call("ethereum.signMessage", hello).ok()["signature"], helloSignature)
				expect(t, "id", page.deviceIDs()[0], id)
				expect(t, "events", len(page.heard("device.detached"))+len(page.heard("device.attached")), 0)
			})
		})
	}
}

func TestDeviceThatStaysAwayAfterASwitch(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		f.leaveOnSwitch(f.ledger, func() {})
		page := f.open(dapp)
		page.call("ethereum.getAddress", nil).fails(apps.Disconnected)
		pass(time.Second)
		expect(t, "devices", len(page.deviceIDs()), 0)
	})
}

func TestStatusWordsGetTheirKinds(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Reject)
		page := f.open(dapp)
		for _, status := range []framing.Status{0x5515, 0x6982, 0x5303, 0x6B0C, 0x6804} {
			f.ledger.LockAs(status)
			for _, method := range []string{"ton.getAddress", "ethereum.getAddress", "flow.getPublicKey", "iota.getVersion", "device.getApp"} {
				a := page.call(method, nil)
				if a.fails(apps.Locked, "PIN"); a.Error != nil {
					expect(t, "status", a.Error.Data.Status, status.String())
				}
			}
			expect[any](t, "raw status", page.exchange(getConfig).wait().ok()["status"], status.String())
		}
		f.ledger.Unlock()
		page.call("ethereum.getAddress", nil).fails(apps.Rejected) // opening the app
		page.call("device.openApp", object{"name": "Bitcoin"}).fails(apps.WrongApp, "Bitcoin", "not installed")

		f.launch("Flow")
		expect(t, "empty slot", string(page.call("flow.getSlot", object{"slot": 3}).Result), "null")

		f.launch("Ethereum")
		page.call("ethereum.signMessage", hello).fails(apps.Rejected)
		f.ledger.SetMode(simulator.Approve)
		expect(t, "signature", page.call("ethereum.signMessage", hello).ok()["signature"], helloSignature)
	})
}

func TestUnpluggedAtAPrompt(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Ask)
		f.launch("Ethereum")
		page := f.open(dapp)
		r := page.send("ethereum.signMessage", object{"text": "hello", "waitMs": 60000})
		pass(time.Second)
		f.bus.Unplug(f.ledger)
		pass(0)
		expect(t, "answered at once", r.done(), true)
		r.wait().fails(apps.Disconnected)
		expect(t, "departures", len(page.heard("device.detached")), 1)

		f.ledger.Restart()
		before := len(f.sent())
		f.plug(f.ledger, "1")
		pass(time.Minute)
		expect(t, "commands sent unasked", len(f.sent()), before)
		f.ledger.SetMode(simulator.Approve)
		expect(t, "signature", page.call("ethereum.signMessage", hello).ok()["signature"], helloSignature)
	})
}

func TestSilentDeviceTimesOutAndRecovers(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		f.launch("Ethereum")
		page := f.open(dapp)
		var withheld [][]byte
		f.ledger.Tamper(func(command []byte, reports [][]byte) [][]byte {
			if command[1] == 0x02 {
				withheld, reports = reports, nil
			}
			return reports
		})
		page.call("ethereum.getAddress", object{"path": "44'/60'/7'/0/0"}).fails(apps.Timeout)
		f.ledger.Tamper(func(_ []byte, reports [][]byte) [][]byte { // the late reply comes with the next one
			reports, withheld = append(withheld, reports...), nil
			return reports
		})
		expect(t, "address", page.call("ethereum.getAddress", nil).ok()["address"], firmwareAddress)
	})
}

func TestAPersonMayTakeMinutes(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Ask)
		f.launch("Ethereum")
		page := f.open(dapp)
		for _, r := range []func() pending{func() pending { return page.send("ethereum.signMessage", hello) }, func() pending { return page.exchange(showAddress) }} {
			request := r()
			pass(time.Hour)
			press(t, f.ledger, simulator.Approve)
			request.wait().ok()
		}
	})
}

func TestStaleAndForeignRepliesReachNobody(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		f.launch("Ethereum")
		other, _ := f.bus.Open(context.Background(), f.bus.List()[0])
		expect(t, "another program's command", other.Send([]byte{0xE0, 0x77, 0, 0, 0}), nil)
		other.Close()
		foreign, _ := framing.HID(0xABCD).Split([]byte{0xBA, 0xD0, 0x90, 0x00})
		f.ledger.Tamper(func(_ []byte, reports [][]byte) [][]byte { return append(foreign[:1:1], reports...) })
		page := f.open(dapp)
		expect(t, "reply", page.exchange(getConfig).wait().ok()["data"], firmwareConfig)

		extra, _ := framing.HID(framing.Channel).Split([]byte{0xBA, 0xD1, 0x90, 0x00})
		f.ledger.Tamper(func(_ []byte, reports [][]byte) [][]byte { return append(reports, extra...) })
		for range 3 {
			expect(t, "reply after an unasked one", page.exchange(getConfig).wait().ok()["data"], firmwareConfig)
		}
	})
}

func TestAnotherProgramsPromptIsNotOurReply(t *testing.T) {
	twoTabs(t, simulator.Ask, func(t *testing.T, f *fixture, page, _ *tab) {
		other, _ := f.bus.Open(context.Background(), f.bus.List()[0])
		command, _ := hex.DecodeString(showAddress)
		expect(t, "another program's command", other.Send(command), nil)
		other.Close()
		r := page.exchange(getConfig)
		press(t, f.ledger, simulator.Approve)
		expect(t, "reply", r.wait().ok()["data"], firmwareConfig)
	})
}

func TestGarbledReplyIsAnError(t *testing.T) {
	for name, offset := range map[string]int{"tag": 2, "sequence": 4} {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T) {
				f := simulate(t, simulator.Approve)
				f.launch("Ethereum")
				page := f.open(dapp)
				f.ledger.Tamper(func(command []byte, reports [][]byte) [][]byte {
					if command[1] == 0x02 {
						reports[0][offset] ^= 0x40
					}
					return reports
				})
				page.exchange(showAddress).wait().fails(apps.DeviceError, "garbled")
				expect(t, "next reply", page.exchange(getConfig).wait().ok()["data"], firmwareConfig)
			})
		})
	}
}

func TestDeviceIsSharedWithOtherPrograms(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		page := f.open(dapp)
		page.call("ethereum.getAddress", nil).ok()
		sent := len(f.sent())
		pass(4 * time.Second)
		other, err := f.bus.Open(context.Background(), f.bus.List()[0])
		if err != nil {
			t.Fatal(err)
		}
		page.call("ethereum.getAddress", nil).fails(apps.DeviceBusy, "Close")
		other.Close()
		pass(time.Hour)
		expect(t, "commands while idle", len(f.sent()), sent)
		page.call("ethereum.getAddress", nil).ok()
	})
}

func TestPingFallsBackWhereFirmwareIgnoresIt(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		page := f.open(dapp)
		page.call("device.getApp", nil).ok()
		sent := len(f.sent())
		page.call("device.ping", nil).ok()
		expect(t, "commands for an echoed ping", len(f.sent())-sent, 0)

		ledger := simulator.New(simulator.Approve)
		commands := watch(ledger)
		page = start(t, Config{Links: []device.Link{pingless{simulator.NewBus(ledger)}}}).open(dapp)
		page.call("device.getApp", nil).ok()
		sent = len(commands())
		expect(t, "milliseconds", page.call("device.ping", nil).ok()["milliseconds"], 0.0)
		expect(t, "commands for an ignored ping", len(commands())-sent, 1)
	})
}

// pingless is a bus whose devices ignore pings, as today's firmware does.
type pingless struct{ *simulator.Bus }

func (b pingless) Open(ctx context.Context, port device.Port) (device.Conn, error) {
	conn, err := b.Bus.Open(ctx, port)
	if err != nil {
		return nil, err
	}
	return device.Framed(pinglessPackets{conn.(device.Packets)}, framing.HID(framing.Channel)), nil
}

type pinglessPackets struct{ device.Packets }

func (p pinglessPackets) Write(packet []byte) error {
	if framing.HID(framing.Channel).IsPing(packet) {
		return nil
	}
	return p.Packets.Write(packet)
}

func TestTwoDevices(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Ask)
		second := simulator.New(simulator.Approve)
		f.plug(second, "2")
		page := f.open(dapp)
		ids := page.deviceIDs()
		page.call("device.getApp", nil).fails(apps.SeveralDevices, "device")
		page.call("device.getApp", object{"device": "nonesuch"}).fails(apps.NoDevice)

		// Both leave the bus at once, and come back in the other order.
		f.ledger.OnSwitch(func() {
			time.AfterFunc(10*time.Millisecond, func() { f.bus.Unplug(f.ledger) })
			time.AfterFunc(200*time.Millisecond, func() { f.plug(f.ledger, "1") })
		})
		f.leaveOnSwitch(second, func() { f.plug(second, "2") })
		first := page.send("flow.getPublicKey", object{"device": ids[0]})
		other := page.send("ethereum.getAddress", object{"device": ids[1]})
		press(t, f.ledger, simulator.Approve)
		first.wait().ok()
		expect(t, "address", other.wait().ok()["address"], firmwareAddress)
		expect(t, "first app", f.ledger.Screen().App, "Flow")
		expect(t, "second app", second.Screen().App, "Ethereum")

		waiting := page.send("flow.getPublicKey", object{"device": ids[0], "confirm": true})
		page.call("ethereum.signMessage", object{"device": ids[1], "text": "hello"}).ok()
		press(t, f.ledger, simulator.Approve)
		waiting.wait().ok()
	})
}

func TestUnclearReturnFails(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		second := simulator.New(simulator.Approve)
		f.plug(second, "2")
		page := f.open(dapp)
		ids := page.deviceIDs()
		f.leaveOnSwitch(f.ledger, func() { f.plug(f.ledger, "3") })
		f.leaveOnSwitch(second, func() { f.plug(second, "4") })
		first, other := page.send("flow.getPublicKey", object{"device": ids[0]}), page.send("ethereum.getAddress", object{"device": ids[1]})
		first.wait().fails(apps.Disconnected, "unclear")
		other.wait().fails(apps.Disconnected, "unclear")
	})
}

func TestCallNeverMovesToTheDeviceThatStayed(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		second := simulator.New(simulator.Approve)
		sentToSecond := watch(second)
		f.leaveOnSwitch(f.ledger, func() {})
		page := f.open(dapp)
		f.plug(second, "2")
		page.call("ethereum.getAddress", object{"device": page.deviceIDs()[0], "waitMs": 30000}).fails(apps.Disconnected)
		expect(t, "commands to the other device", len(sentToSecond()), 0)
	})
}
