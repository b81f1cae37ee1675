// Package bridgetest uses a running bridge as a page does, for the tests of the links.
package bridgetest

import (
	"encoding/json"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"apdubridge/apps"
	"apdubridge/bridge"
	"apdubridge/bridge/device"
	"apdubridge/bridge/sites"
)

// Origin is the site that a Page belongs to.
const Origin = "https://example.com"

// Object is a JSON object.
type Object = map[string]any

// Serve runs a bridge over links until the test ends, and returns its address.
func Serve(t testing.TB, links ...device.Link) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	served := make(chan error)
	server := bridge.New(bridge.Config{Links: links, Allow: sites.Grants{Origin: sites.All()}})
	go func() { served <- server.Serve(t.Context(), listener) }()
	t.Cleanup(func() {
		if err := <-served; err != nil {
			t.Error(err)
		}
	})
	return listener.Addr().String()
}

// Page is a connection with one request in flight at a time.
type Page struct {
	t     testing.TB
	ws    *websocket.Conn
	steps []string
}

// Open connects, and keeps trying while the bridge starts.
func Open(t testing.TB, address string) *Page {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(200 * time.Millisecond) {
		ws, _, err := websocket.DefaultDialer.Dial("ws://"+address+"/v1", http.Header{"Origin": {Origin}})
		if err == nil {
			t.Cleanup(func() { ws.Close() })
			return &Page{t: t, ws: ws}
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// Send starts a request.
func (p *Page) Send(method string, params Object) *Page {
	p.t.Helper()
	p.steps = nil
	if err := p.ws.WriteJSON(Object{"jsonrpc": "2.0", "id": 1, "method": method, "params": params}); err != nil {
		p.t.Fatal(err)
	}
	return p
}

type message struct {
	Method string
	Params struct{ State string }
	Result json.RawMessage
	Error  *struct {
		Message string
		Data    struct{ Kind apps.Kind }
	}
}

// until reads up to the awaited progress state or notification, or else the answer.
func (p *Page) until(awaited string) message {
	p.t.Helper()
	for {
		var m message
		_ = p.ws.SetReadDeadline(time.Now().Add(2 * time.Minute))
		if err := p.ws.ReadJSON(&m); err != nil {
			p.t.Fatal(err)
		}
		if m.Params.State != "" {
			p.steps = append(p.steps, m.Params.State)
		}
		if m.Method == "" || m.Method == awaited || (m.Params.State == awaited && awaited != "") {
			return m
		}
	}
}

// Await waits for a progress state, or a notification of that name.
func (p *Page) Await(state string) {
	p.t.Helper()
	if m := p.until(state); m.Method == "" {
		p.t.Fatalf("want %s, got the answer %s %+v", state, m.Result, m.Error)
	}
}

// Steps lists the request's progress so far.
func (p *Page) Steps() string { return strings.Join(p.steps, " ") }

// Gives expects a result whose JSON holds text, and returns it.
func (p *Page) Gives(text string) json.RawMessage {
	p.t.Helper()
	m := p.until("")
	if m.Error != nil || !strings.Contains(string(m.Result), text) {
		p.t.Fatalf("want a result with %s, got %s %+v", text, m.Result, m.Error)
	}
	return m.Result
}

// Fails expects an error of that kind, whose message holds text.
func (p *Page) Fails(kind apps.Kind, text string) {
	p.t.Helper()
	if m := p.until(""); m.Error == nil || m.Error.Data.Kind != kind || !strings.Contains(m.Error.Message, text) {
		p.t.Fatalf("want %s with %q, got %s %+v", kind, text, m.Result, m.Error)
	}
}

// Devices lists the devices.
func (p *Page) Devices() (devices []device.Info) {
	p.t.Helper()
	if err := json.Unmarshal(p.Send("device.list", nil).Gives("["), &devices); err != nil {
		p.t.Fatal(err)
	}
	return devices
}
