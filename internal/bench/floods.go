package main

import (
	"bytes"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"

	"github.com/gorilla/websocket"
)

const floodTargetMiB = 100

// floods measures the peak memory of a fresh bridge under each load. Its device waits at the first prompt.
func floods(serve launcher) {
	text := load{"ethereum.signMessage", `{"text":"` + strings.Repeat("x", 1_000_000) + `"}`}
	numbers := load{"ethereum.signTypedData", `{"typedData":{"primaryType":"List","domain":{"name":"x"},` +
		`"types":{"List":[{"name":"items","type":"uint8[]"}]},"message":{"items":[` + strings.Repeat("0,", 65_000) + `0]}}}`}
	for _, flood := range []struct {
		name string
		run  func(address string) []net.Conn
	}{
		{"6 tabs with 32 texts of 1 MB", text.from(6, 32)},
		{"60 tabs with 32 texts of 1 MB", text.from(60, 32)},
		{"6 tabs with 320 texts of 1 MB", text.from(6, 320)},
		{"6 tabs with 32 typed data of 65,000 numbers", numbers.from(6, 32)},
		{"800 unfinished headers of 250 kB", unfinishedHeaders(800, "Cookie", 250_000)},
		{"8,000 unfinished headers of 250 kB", unfinishedHeaders(8000, "Cookie", 250_000)},
		{"8,000 unfinished headers just under the limit", unfinishedHeaders(8000, "Padding", 16_000)},
	} {
		underLoad(serve("--simulate", "ask"), flood.name, flood.run)
	}
}

// underLoad also proves that a socket that has been silent all along, and a new one with large cookies, are served.
func underLoad(s server, name string, flood func(address string) []net.Conn) {
	defer s.stop()
	silent := must(net.Dial("tcp", s.address))
	defer silent.Close()
	for _, conn := range flood(s.address) {
		defer conn.Close()
	}
	dialer := websocket.Dialer{NetDial: func(string, string) (net.Conn, error) { return silent, nil }}
	ws, _, err := dialer.Dial("ws://"+s.address+"/v1", http.Header{"Origin": {greedyOrigin}})
	check(err)
	for _, p := range []page{{ws}, openWith(s.address, http.Header{"Origin": {origin}, "Cookie": {"a=" + strings.Repeat("x", 200_000)}})} {
		p.call(request("device.list", "{}"))
		p.Close()
	}
	report("Peak with "+name+", MiB", s.peakMiB(), floodTargetMiB)
}

// load is a request to send many times.
type load struct{ method, params string }

func (l load) from(tabs, messages int) func(string) []net.Conn {
	return func(address string) (conns []net.Conn) {
		var running sync.WaitGroup
		for range tabs {
			p := openWith(address, http.Header{"Origin": {greedyOrigin}})
			conns = append(conns, p.NetConn())
			running.Go(func() { l.send(p, messages) })
			running.Go(func() {
				for {
					_, message, err := p.ReadMessage()
					if check(err); bytes.Contains(message, []byte(`"id":"last"`)) {
						return
					}
				}
			})
		}
		running.Wait()
		return conns
	}
}

// send ends with a request whose answer shows that the bridge has read the others.
func (l load) send(p page, messages int) {
	for id := range messages {
		check(p.WriteMessage(websocket.TextMessage, fmt.Appendf(nil, `{"jsonrpc":"2.0","id":%d,"method":%q,"params":%s}`, id, l.method, l.params)))
	}
	check(p.WriteMessage(websocket.TextMessage, []byte(`{"jsonrpc":"2.0","id":"last","method":"bridge.info"}`)))
}

func unfinishedHeaders(count int, name string, size int) func(string) []net.Conn {
	header := []byte("GET /v1 HTTP/1.1\r\nHost: localhost\r\n" + name + ": " + strings.Repeat("x", size))
	return func(address string) (conns []net.Conn) {
		for range count {
			conn := must(net.Dial("tcp", address))
			_, _ = conn.Write(header) // the bridge may have closed it
			conns = append(conns, conn)
		}
		return conns
	}
}
