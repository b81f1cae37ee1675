package cli

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"syscall"
	"testing"

	"apdubridge/bridge"
)

func wantMention(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("got %v, want an error with %q", err, word)
		}
	}
}

func optionsAt(listener net.Listener) *options {
	return &options{port: uint16(listener.Addr().(*net.TCPAddr).Port)}
}

// bridgeOnFreePort serves until the test ends, and returns the options that reach it.
func bridgeOnFreePort(t *testing.T, config bridge.Config) *options {
	listeners, err := new(options).listen()
	if err != nil {
		t.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- bridge.New(config).Serve(t.Context(), listeners...) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return optionsAt(listeners[0])
}

func strangerOnFreePort(t *testing.T, handler http.HandlerFunc) *options {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return optionsAt(server.Listener)
}

func TestSecondStartFindsTheFirst(t *testing.T) {
	o := bridgeOnFreePort(t, bridge.Config{Version: "1.2.3"})
	wantMention(t, o.tryPort(), "already running", "http://"+o.address(), "1.2.3")
}

func TestPortHolderIsNamed(t *testing.T) {
	for title, c := range map[string]struct {
		want    string
		handler http.HandlerFunc
	}{
		"web server": {"another program", http.NotFound},
		"other JSON": {"another program", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"name": "other"}`) }},
		"refusing":   {"another program", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) }},
		"silent":     {"another program", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }},
		"endless": {"another program", func(w http.ResponseWriter, _ *http.Request) {
			for _, err := io.WriteString(w, `"`); err == nil; {
				_, err = io.WriteString(w, "more")
			}
		}},
		"redirecting": {"another program", func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path != "/v1/info" {
				t.Error("the redirect was followed")
			}
			http.Redirect(w, r, "/elsewhere", http.StatusFound)
		}},
		"another account": {"another user", func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Server", "apdubridge")
			w.WriteHeader(http.StatusForbidden)
		}},
		"escape codes": {`(version 1\u001b[2J\u000a)`, func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprint(w, `{"name": "apdubridge", "version": "1\u001b[2J\n"}`)
		}},
	} {
		t.Run(title, func(t *testing.T) { wantMention(t, strangerOnFreePort(t, c.handler).tryPort(), c.want, "--port") })
	}
}

func TestStrangerOnIPv6AloneStopsTheStart(t *testing.T) {
	both, err := new(options).listen()
	if err != nil {
		t.Fatal(err)
	}
	both[0].Close()
	if len(both) == 1 {
		t.Skip("there is no IPv6")
	}
	o := optionsAt(both[1])
	wantMention(t, o.tryPort(), "another program")
	both[1].Close()
	if err := o.tryPort(); err != nil {
		t.Errorf("the failed start kept a listener: %v", err)
	}
}

func TestForbiddenPortIsNamed(t *testing.T) {
	for _, errno := range []syscall.Errno{syscall.EACCES, syscall.EPERM, 10013} {
		failure := &net.OpError{Op: "listen", Addr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 80}, Err: os.NewSyscallError("bind", errno)}
		wantMention(t, explainListen(failure), "forbids", "127.0.0.1:80", "--port")
	}
}
