package bridge

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
	"apdubridge/bridge/internal/lobby"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

const greedy = "https://greedy.example"

// behindAPrompt runs a test on a bridge whose device waits for the user, so that other requests queue.
func behindAPrompt(t *testing.T, test func(*testing.T, *fixture)) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Ask, func(c *Config) { c.Allow = sites.Grants{dapp: sites.All(), greedy: sites.All()} })
		f.launch("Ethereum")
		f.open(dapp).exchange(showAddress)
		pass(0)
		test(t, f)
	})
}

// queue sends a request many times, and returns those that wait. The others must have been too large.
func (p *tab) queue(times int, method string, params any) (waiting []pending) {
	p.t.Helper()
	for range times {
		request := p.send(method, params)
		if pass(0); request.done() {
			request.wait().fails(apps.TooLarge, "Too much is waiting")
		} else {
			waiting = append(waiting, request)
		}
	}
	return waiting
}

var megabyte = object{"text": strings.Repeat("x", 1_000_000)}

func TestQueuedRequestsShareABudget(t *testing.T) {
	behindAPrompt(t, func(t *testing.T, f *fixture) {
		first, second := f.open(greedy), f.open(greedy)
		waiting := first.queue(7, "ethereum.signMessage", megabyte)
		expect(t, "megabytes that one site has waiting", len(waiting), 6)
		expect(t, "more from its second tab", len(second.queue(1, "ethereum.signMessage", megabyte)), 0)
		expect(t, "more from another site", len(f.open(dapp).queue(1, "ethereum.signMessage", megabyte)), 1)
		first.call("device.list", nil).ok()

		for _, request := range waiting[:2] {
			first.call("request.cancel", object{"id": request.id}).ok()
			request.wait().fails(apps.Cancelled)
		}
		expect(t, "after cancelling", len(second.queue(1, "ethereum.signMessage", megabyte)), 1)
		first.close()
		pass(0)
		expect(t, "after a tab has closed", len(second.queue(3, "ethereum.signMessage", megabyte)), 3)
	})
}

func TestSmallRequestsAndTheirValuesCountToo(t *testing.T) {
	behindAPrompt(t, func(t *testing.T, f *fixture) {
		var batches, exchanges []pending
		for range 4 {
			batches = append(batches, f.open(greedy).queue(32, "apdu.batch", object{"apdus": slices.Repeat([]string{getApp}, 1024)})...)
		}
		last := f.open(greedy)
		for range 4 {
			exchanges = append(exchanges, last.queue(30, "apdu.exchange", object{"apdu": getApp})...)
			last = f.open(greedy)
		}
		expect(t, "most batches wait, not all", len(batches) > 64 && len(batches) < 96, true)
		expect(t, "batches leave some room for exchanges", len(exchanges) > 30 && len(exchanges) < 100, true)

		last.call("device.list", nil).ok() // each connection has a little outside the budget
		batches[0].tab.call("request.cancel", object{"id": batches[0].id}).ok()
		batches[0].wait().fails(apps.Cancelled)
	})
}

// smallCells returns a bag of 1,365 cells of two bytes each.
func smallCells() string {
	var count uint64
	var tree func(depth int) *cell.Cell
	tree = func(depth int) *cell.Cell {
		count++
		b := cell.BeginCell().MustStoreUInt(count, 16)
		for i := 0; depth > 0 && i < 4; i++ {
			b.MustStoreRef(tree(depth - 1))
		}
		return b.EndCell()
	}
	return base64.StdEncoding.EncodeToString(tree(5).ToBOC())
}

func TestCellsCountForMoreThanTheirBytes(t *testing.T) {
	bag := smallCells()
	for method, params := range map[string]object{
		"ton.signTransfer": overlaid(validParams("ton.signTransfer"), object{"comment": nil, "payload": bag}),
		"ton.signData":     {"appData": object{"domain": "greedy.example", "data": bag}},
	} {
		behindAPrompt(t, func(t *testing.T, f *fixture) {
			waiting := len(f.open(greedy).queue(32, method, params)) + len(f.open(greedy).queue(32, method, params))
			expect(t, fmt.Sprint(waiting, " of ", method, " wait, each with 450 kB of cells"), waiting > 20 && waiting < 50, true)
			expect(t, "from another site", len(f.open(dapp).queue(1, method, params)), 1)
		})
	}
}

func TestUnfinishedMessagesCountToo(t *testing.T) {
	behindAPrompt(t, func(t *testing.T, f *fixture) {
		for range 6 {
			half, _ := f.open(greedy).ws.NextWriter(websocket.TextMessage)
			_, _ = io.WriteString(half, padded(1_000_000))
		}
		pass(0)
		expect(t, "more from that site", len(f.open(greedy).queue(1, "ethereum.signMessage", megabyte)), 0)
		expect(t, "more from another", len(f.open(dapp).queue(1, "ethereum.signMessage", megabyte)), 1)
	})
}

func TestLargestMessageFitsAgainAndAgain(t *testing.T) {
	page := simulate(t, simulator.Approve).open(dapp)
	for range 3 {
		page.sendText("7", `{"jsonrpc":"2.0","id":7,"method":"bridge.info","other":[`+strings.Repeat("0,", 500_000)+`0]}`).wait().ok()
	}
}

func TestStrangersCannotQueueMuchInTheOldProtocol(t *testing.T) {
	f := simulate(t, simulator.Approve)
	for range 16 {
		ws, _, _ := f.dial(stranger, "/")
		for range 30 { // and no answer is read
			if ws.WriteMessage(websocket.TextMessage, []byte(getApp)) != nil {
				f.open(dapp).call("device.list", nil).ok()
				return
			}
		}
	}
	t.Error("no connection was closed")
}

func (f *fixture) begin(header string) net.Conn {
	conn, _ := f.listener.dial(f.t.Context(), "", "")
	f.t.Cleanup(func() { conn.Close() })
	if header != "" {
		_, _ = io.WriteString(conn, header)
	}
	return conn
}

func countOpen(conns []net.Conn) (open int) {
	pass(0)
	for _, conn := range conns {
		_ = conn.SetReadDeadline(time.Now().Add(time.Millisecond))
		if _, err := conn.Read(make([]byte, 1)); errors.Is(err, os.ErrDeadlineExceeded) {
			open++
		}
	}
	return open
}

func TestUnfinishedHeadersMakeRoomForOthers(t *testing.T) {
	for _, header := range []string{"GET /v1 HTTP/1.1\r\nCookie: a=", ""} {
		bubble(t, func(t *testing.T) {
			f := simulate(t, simulator.Approve)
			served, silent := f.open(dapp), f.begin("")
			var crowd []net.Conn
			for range 2 * lobby.MaxGuests {
				crowd = append(crowd, f.begin(header))
			}
			expect(t, "open connections of the crowd", countOpen(crowd), lobby.MaxGuests-1)

			dialer := websocket.Dialer{NetDial: func(string, string) (net.Conn, error) { return silent, nil }}
			ws, _, err := dialer.Dial("ws://"+testHost+"/v1", http.Header{"Origin": {dapp}})
			if err != nil {
				t.Fatal(err)
			}
			for _, page := range []*tab{served, newTab(t, ws), f.open(dapp)} {
				page.call("device.list", nil).ok()
				page.close()
			}
		})
	}
}

func TestOnlyCookiesMayMakeAHeaderLarge(t *testing.T) {
	manyLines := http.Header{}
	for i := range 100 {
		manyLines.Set(fmt.Sprint("X", i), "x")
	}
	for want, header := range map[int]http.Header{
		200: {"cookie": {strings.Repeat("x", 300_000), "Origin: " + strings.Repeat("x", 5000)}, "Origin": {dapp}},
		400: manyLines,
		431: {"Padding": {strings.Repeat("x", 17_000)}},
	} {
		bubble(t, func(t *testing.T) {
			expect(t, "status", simulate(t, simulator.Approve).get("/v1/info", func(r *http.Request) { r.Header = header }).StatusCode, want)
			pass(time.Second) // net/http lingers after a refusal
		})
	}
}
