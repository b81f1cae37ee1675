package bridge

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

const soakSeed = 11415

// TestSoak ends only if nothing hangs, and the bubble fails it if a goroutine is left.
func TestSoak(t *testing.T) {
	const tabs, each = 50, 2000
	bubble(t, func(t *testing.T) {
		ledger := simulator.New(simulator.Approve)
		link := slowBus{simulator.NewBus(ledger)}
		f := start(t, Config{Links: []device.Link{link}, Log: slog.New(slog.DiscardHandler)})
		ledger.Tamper(echoAndGarble(rand.New(rand.NewPCG(soakSeed, 0))))

		var outcomes sync.Map
		var pages sync.WaitGroup
		for i := range uint32(tabs) {
			pages.Go(func() { soakTab(f, i, each, &outcomes) })
		}
		ctx, stop := context.WithCancel(context.Background())
		var hand sync.WaitGroup
		hand.Go(func() { replug(ctx, link.Bus, ledger) })
		pages.Wait()
		stop()
		hand.Wait()

		for _, kind := range []apps.Kind{"", "closed", apps.Cancelled, apps.Disconnected, apps.DeviceError} {
			count, seen := outcomes.Load(kind)
			if !seen {
				t.Fatalf("the soak never brought about %q", kind)
			}
			t.Logf("soak: %d × %q", count.(*atomic.Int32).Load(), kind)
		}
		pass(time.Minute)
		expect(t, "connections left", len(f.server.conns), 0)
		expect(t, "a device is still taken", f.server.hub.Busy(), false)
		f.open(dapp).call("device.getApp", nil).ok()
	})
}

// echoAndGarble answers class E1 with the command's data, so that a reply shows whose it is.
func echoAndGarble(random *rand.Rand) func([]byte, [][]byte) [][]byte {
	return func(command []byte, reports [][]byte) [][]byte {
		if command[0] != 0xE1 {
			return reports
		}
		reports, _ = framing.HID(framing.Channel).Split(append(command[5:len(command):len(command)], 0x90, 0))
		switch i := random.IntN(len(reports)); random.IntN(400) {
		case 0:
			reports[i][2+random.IntN(3)] ^= 0x40 // the tag or the sequence number
		case 1:
			reports = append(reports, reports...)
		case 2:
			foreign, _ := framing.HID(0xABCD).Split([]byte{0x90, 0})
			reports = append(foreign, reports...)
		}
		return reports
	}
}

func replug(ctx context.Context, bus *simulator.Bus, ledger *simulator.Device) {
	for random := rand.New(rand.NewPCG(soakSeed, 1)); ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Duration(random.IntN(20000)) * time.Millisecond):
		}
		bus.Unplug(ledger)
		time.Sleep(time.Duration(random.IntN(3)) * time.Millisecond)
		bus.Plug(ledger, "1", "Simulator")
	}
}

func soakTab(f *fixture, number uint32, requests int, outcomes *sync.Map) {
	random := rand.New(rand.NewPCG(soakSeed, uint64(number)+2))
	page := f.open("")
	for i := range uint32(requests) {
		mark := hex.EncodeToString(append(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, number), i), make([]byte, random.IntN(120))...))
		apdu := fmt.Sprintf("e1000000%02x%s", len(mark)/2, mark)
		method, params := "apdu.batch", object{"apdus": []string{apdu}, "waitMs": random.IntN(2) * 100}
		if random.IntN(200) == 0 { // each keeps the others waiting for a second or more
			method, params = "apdu.exchange", object{"apdu": apdu}
		}
		r := page.send(method, params)
		kind := apps.Kind("closed")
		time.Sleep(time.Duration(random.IntN(100)) * time.Millisecond)
		switch luck := random.IntN(100); {
		case luck == 0:
			page.close()
			page = f.open("")
		case luck < 10:
			page.send("request.cancel", object{"id": r.id})
			fallthrough
		default:
			kind = checkEcho(f.t, r.wait(), mark)
		}
		count, _ := outcomes.LoadOrStore(kind, new(atomic.Int32))
		count.(*atomic.Int32).Add(1)
	}
	page.close()
}

func checkEcho(t testing.TB, a answer, mark string) apps.Kind {
	want := `{"data":"` + mark + `","status":"9000"}`
	if got := string(a.Result); a.Error == nil && got != want && got != "["+want+"]" {
		t.Errorf("a misdelivered reply: got %s, want %s", got, want)
	}
	return a.kind()
}

// slowBus has replies take a millisecond, so that cancels and unplugs land in mid-exchange.
type slowBus struct{ *simulator.Bus }

func (b slowBus) Open(ctx context.Context, port device.Port) (device.Conn, error) {
	conn, err := b.Bus.Open(ctx, port)
	if err != nil {
		return nil, err
	}
	return &slowConn{Conn: conn}, nil
}

type slowConn struct {
	device.Conn
	due time.Time
}

func (c *slowConn) Send(apdu []byte) error {
	c.due = time.Now().Add(time.Millisecond)
	return c.Conn.Send(apdu)
}

func (c *slowConn) Receive(ctx context.Context) ([]byte, error) {
	if wait := time.Until(c.due); wait > 0 {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return c.Conn.Receive(ctx)
}
