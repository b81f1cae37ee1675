package bridge

import (
	"context"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"apdubridge/apps"
	"apdubridge/internal/simulator"
	"apdubridge/web"
)

func TestOnlyLoopbackNamesAreServed(t *testing.T) {
	f := simulate(t, simulator.Approve)
	for host, want := range map[string]int{
		"127.0.0.1:11415": 200, "localhost:11415": 200, "LOCALHOST:8435": 200, "[::1]:11415": 200, "localhost": 200,
		"rebound.example:11415": 403, "localhost.rebound.example:11415": 403, "127.0.0.1.rebound.example": 403,
		"x.localhost:11415": 403, "0.0.0.0:11415": 403, "localhost:11415;x": 403,
	} {
		for _, path := range []string{"/", "/v1/info", "/consent", "/client/index.js"} {
			expect(t, host+path, f.get(path, func(r *http.Request) { r.Host = host }).StatusCode, want)
		}
	}
	rebound := http.Header{"Origin": {"http://rebound.example:11415"}}
	_, response, _ := (&websocket.Dialer{NetDialContext: f.listener.dial}).Dial("ws://rebound.example:11415/v1", rebound)
	expect(t, "a rebound page's socket", response.StatusCode, 403)
}

func TestOnlyLoopbackIsListenedOn(t *testing.T) {
	outside := outsideListener{pipeListener{once: new(sync.Once), closed: make(chan struct{})}}
	if err := New(Config{}).Serve(context.Background(), outside); err == nil || !strings.Contains(err.Error(), "loopback") {
		t.Errorf("got %v", err)
	}
}

type outsideListener struct{ pipeListener }

func (outsideListener) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4zero, Port: 11415} }

func TestASiteIsItsExactOrigin(t *testing.T) {
	f := simulate(t, simulator.Approve)
	for _, origin := range []string{
		"http://dapp.example", "https://dapp.example:8443", "https://sub.dapp.example", "https://dapp.example.evil.example",
		"https://dapp.example.", "https://dapp.example/", "https://user@dapp.example", "dapp.example", "null", "file://", " ",
		"http://127.0.0.1:3000", "http://localhost:11415", "https://127.0.0.1:11415",
	} {
		f.open(origin).call("device.list", nil).fails(apps.NotPermitted)
	}
	for _, origin := range []string{dapp, ownOrigin, ""} {
		f.open(origin).call("device.list", nil).ok()
	}
	twice := func(r *http.Request) { r.Header["Origin"] = []string{ownOrigin, stranger} }
	expect(t, "two origins", f.get("/v1/info", twice).StatusCode, 403)
}

func TestOnlyOurOwnPortIsOurOwnPage(t *testing.T) {
	f := simulate(t, simulator.Approve)
	dial := func(host, path string) (*websocket.Conn, *http.Response, error) {
		return (&websocket.Dialer{NetDialContext: f.listener.dial}).Dial("ws://"+host+path, http.Header{"Origin": {"http://" + host}})
	}
	for host, want := range map[string]apps.Kind{
		"localhost:11415": "", "[::1]:11415": "",
		"localhost:3000": apps.NotPermitted, "127.0.0.1:1141": apps.NotPermitted, "[::1]:3000": apps.NotPermitted, "localhost": apps.NotPermitted,
	} {
		ws, _, err := dial(host, "/v1")
		if err != nil {
			t.Fatal(err)
		}
		page := newTab(t, ws)
		expect(t, host, page.call("sites.list", nil).kind(), want)
		page.close()
	}
	if _, response, err := dial("localhost:3000", "/v1?for="+dapp); err == nil || response.StatusCode != 403 {
		t.Error("another port may act as the relay")
	}
}

func TestConsentPageIsOnOurOwnPort(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		ws, _, err := (&websocket.Dialer{NetDialContext: f.listener.dial}).Dial("ws://localhost:3000/v1", http.Header{"Origin": {"http://localhost:3000"}})
		if err != nil {
			t.Fatal(err)
		}
		page := newTab(t, ws)
		defer page.close()
		page.send("access.request", object{"scopes": []string{"ton"}})
		pass(0)
		address, _, _ := strings.Cut(page.heard("access.pending")[0]["url"].(string), "?")
		expect(t, "address", address, "http://localhost:11415/consent")
	})
}

func TestRelayLendsNothing(t *testing.T) {
	f := simulate(t, simulator.Approve)
	relayed := f.openAt(ownOrigin, "/v1?for="+url.QueryEscape(stranger))
	relayed.call("device.list", nil).fails(apps.NotPermitted)
	relayed = f.openAt(ownOrigin, "/v1?for="+url.QueryEscape(dapp))
	relayed.call("sites.list", nil).fails(apps.NotPermitted)
	relayed.call("ton.signProof", object{"payload": "x", "domain": testHost}).fails(apps.NotPermitted)
	proof := relayed.call("ton.signProof", object{"payload": "x"}).ok()["proof"].(object)
	expect(t, "domain", proof["domain"].(object)["value"], "dapp.example")

	for _, c := range [][2]string{
		{stranger, "for=" + dapp}, {"", "for=" + dapp}, {ownOrigin, "for="}, {ownOrigin, "for"}, {ownOrigin, "for=null"},
		{ownOrigin, "for=" + ownOrigin}, {ownOrigin, "for=http://localhost:11415"}, {ownOrigin, "for=dapp.example"},
		{ownOrigin, "for=" + stranger + "&for=" + dapp}, {ownOrigin, "for=https://a%zz"}, {ownOrigin, "for=https://a;b"},
	} {
		if _, response, err := f.dial(c[0], "/v1?"+c[1]); err == nil || response.StatusCode != 403 {
			t.Errorf("%q from %q was not refused", c[1], c[0])
		}
	}
}

func TestInfoIsPublicAndSaysLittle(t *testing.T) {
	f := simulate(t, simulator.Approve, func(c *Config) { c.Version = "1.2.3" })
	fromStranger := func(r *http.Request) { r.Header.Set("Origin", stranger) }
	info := f.get("/v1/info", fromStranger)
	body, _ := io.ReadAll(info.Body)
	expect(t, "body", string(body), `{"name":"apdubridge","version":"1.2.3","protocol":1}`+"\n")
	for path, want := range map[string]string{"/v1/info": "*", "/client/index.js": "*", "/": "", "/consent": "", "/pages/consent.js": ""} {
		expect(t, path, f.get(path, fromStranger).Header.Get("Access-Control-Allow-Origin"), want)
	}
	expect(t, "a form", f.get("/consent", func(r *http.Request) { r.Method = http.MethodPost }).StatusCode, 405)
	for _, path := range []string{"/client/", "/client/types.ts", "/embed.go", "/pages/none.js"} {
		expect(t, path, f.get(path).StatusCode, 404)
	}
}

func TestPagesCannotBeFramedOrInjected(t *testing.T) {
	f := simulate(t, simulator.Approve)
	for _, path := range []string{"/", "/consent", "/relay", "/developers", "/pages/consent.html"} {
		header := f.get(path).Header
		for _, rule := range []string{"default-src 'none'", "script-src 'self';", "frame-ancestors 'none'", "form-action 'none'", "connect-src ws://" + testHost + ";"} {
			expect(t, path+" has "+rule, strings.Contains(header.Get("Content-Security-Policy"), rule), true)
		}
		expect(t, path, header.Get("X-Frame-Options"), "DENY")
	}
	pages, _ := fs.Glob(web.Files, "pages/*.html")
	expect(t, "pages", len(pages), 4)
	for _, page := range pages {
		text, _ := fs.ReadFile(web.Files, page)
		expect(t, "inline script in "+page, regexp.MustCompile(`<script[^>]*>\s*[^<\s]|\son[a-z]+=`).FindString(string(text)), "")
	}
}

func TestSilentConnectionOutlivesTheBrowsersPrompt(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		silent, _ := f.listener.dial(t.Context(), "", "")
		pass(10 * time.Minute)
		dialer := websocket.Dialer{NetDial: func(string, string) (net.Conn, error) { return silent, nil }}
		ws, _, err := dialer.Dial("ws://"+testHost+"/v1", nil)
		if err != nil {
			t.Fatal(err)
		}
		page := newTab(t, ws)
		defer page.close()
		pass(time.Hour)
		page.call("bridge.info", nil).ok()
	})
}
