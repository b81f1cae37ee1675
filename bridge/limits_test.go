package bridge

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"apdubridge/apps"
	"apdubridge/bridge/internal/rpc"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

// padded is a valid request of exactly that size.
func padded(size int) string {
	start := `{"jsonrpc":"2.0","id":7,"method":"bridge.info"`
	return start + strings.Repeat(" ", size-len(start)-1) + "}"
}

func nested(depth int) string { return strings.Repeat("[", depth) + strings.Repeat("]", depth) }

func TestMessageSizeAndDepth(t *testing.T) {
	f := simulate(t, simulator.Approve)
	for origin, limit := range map[string]int{dapp: 1 << 20, stranger: 4096} {
		page := f.open(origin)
		page.sendText("7", padded(limit)).wait().ok()
		page.sendText("7", padded(limit+1)).wait().fails(apps.TooLarge, "1 MiB", "4 KiB")
		page.sendText("7", padded(3*limit)).wait().fails(apps.TooLarge)
		request := `{"jsonrpc":"2.0","method":"bridge.info","other":%s,"id":7}`
		page.sendText("7", fmt.Sprintf(request, nested(63))).wait().ok()
		page.sendText("7", fmt.Sprintf(request, `"\"`+nested(100)+`"`)).wait().ok()
		page.sendText("7", fmt.Sprintf(request, nested(64))).wait().fails(apps.TooLarge, "64")

		page.sendText("null", fmt.Sprintf(request, `"`+strings.Repeat("x", limit)+`"`)).wait().fails(apps.TooLarge)
		<-page.closed
	}
	f.open(dapp).sendText("null", nested(200000)).wait().fails(apps.TooLarge)
}

func TestBatchSize(t *testing.T) {
	f := simulate(t, simulator.Approve)
	page := f.open(dapp)
	page.call("apdu.batch", object{"apdus": slices.Repeat([]string{getApp}, 1025)}).fails(apps.TooLarge, "apdus", "1024")
	f.expectUntouched()
	expect(t, "replies", len(page.call("apdu.batch", object{"apdus": slices.Repeat([]string{getApp}, 1024)}).list()), 1024)
}

func TestRequestsInFlight(t *testing.T) {
	twoTabs(t, simulator.Ask, func(_ *testing.T, _ *fixture, a, b *tab) {
		var last pending
		for range 32 {
			last = a.exchange(showAddress)
		}
		a.call("device.list", nil).fails(apps.TooLarge, "32")
		b.call("device.list", nil).ok()
		a.call("request.cancel", object{"id": last.id}).ok()
		last.wait().fails(apps.Cancelled)
		a.sendText("1", `{"jsonrpc":"2.0","id":1,"method":"device.list"}`).wait().fails(apps.InvalidRequest, "still in flight")
		a.call("device.list", nil).ok()
	})
}

func (f *fixture) expectTurnedAway(origin, limit string) {
	f.t.Helper()
	page := f.open(origin)
	<-page.closed
	page.notes[0].fails(apps.TooLarge, limit)
}

func TestConnectionLimits(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		early := f.open(stranger)
		pass(0)
		var crowd []*tab
		for i := range 511 {
			crowd = append(crowd, f.open(fmt.Sprintf("https://%d.crowd.example", i/64)))
			if pass(0); i == 63 {
				f.expectTurnedAway("https://0.crowd.example", "64")
			}
		}
		for i, origin := range []string{dapp, ownOrigin, "https://new.example"} {
			f.open(origin).call("bridge.info", nil).ok()
			<-crowd[i].closed
		}
		crowd[3].call("bridge.info", nil).ok()
		early.call("bridge.info", nil).ok()
	})
}

func TestOnlyStrangersMakeRoom(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		for range 512 {
			f.open("")
		}
		pass(0)
		f.expectTurnedAway(dapp, "512")
	})
}

func TestClientThatNeverReadsHoldsUpNobody(t *testing.T) {
	f := simulate(t, simulator.Approve, func(c *Config) { c.Allow = sites.Grants{dapp: sites.All(), stranger: sites.All()} })
	deaf, _, _ := f.dial(stranger, "/v1")
	stalled, _, _ := f.dial(stranger, "/v1")
	half, _ := stalled.NextWriter(websocket.TextMessage)
	_, _ = half.Write(make([]byte, 10000))

	sent := 0
	for ; sent < 1000; sent++ { // until the bridge stops reading
		_ = deaf.SetWriteDeadline(time.Now().Add(time.Second))
		if deaf.WriteJSON(object{"jsonrpc": "2.0", "id": sent, "method": "ethereum.getAddress"}) != nil {
			break
		}
	}
	expect(t, "requests taken from a client that does not read", sent <= 2*rpc.MaxInFlight, true)
	page := f.open(dapp)
	expect(t, "address", page.call("ethereum.getAddress", nil).ok()["address"], firmwareAddress)

	for range rpc.MaxUnreadNotes {
		f.bus.Unplug(f.ledger)
		f.plug(f.ledger, "1")
		page.call("device.list", nil).ok()
	}
	eventually(t, "those who do not read are cut off", func() (alone bool) {
		f.server.locked(func() { alone = len(f.server.conns) == 1 })
		return alone
	})
}
