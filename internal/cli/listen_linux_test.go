package cli

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// activateWith does for one test what systemd does with LISTEN_FDS.
func activateWith(t *testing.T, sockets ...*os.File) {
	original := passedSockets
	passedSockets = func() []*os.File { return sockets }
	t.Cleanup(func() { passedSockets = original })
}

func listeningFile(t *testing.T, network, address string) (*os.File, net.Listener) {
	listener, err := net.Listen(network, address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	file, err := listener.(interface{ File() (*os.File, error) }).File()
	if err != nil {
		t.Fatal(err)
	}
	return file, listener
}

func TestActivatedBridgeAnswersAndExitsWhenIdle(t *testing.T) {
	socket, listener := listeningFile(t, "tcp", "127.0.0.1:0")
	o := optionsAt(listener)
	o.simulate, o.idleExit = "approve", time.Second
	if o.idleLimit() != 0 {
		t.Error("a bridge that nothing would start again has an idle limit")
	}
	activateWith(t, socket)
	ended := make(chan error)
	go func() { ended <- o.serve(t.Context(), io.Discard, plainRun) }()
	if _, err := askVersion(o.address(), time.Minute); err != nil {
		t.Error(err)
	}
	if err := <-ended; err != nil {
		t.Error(err)
	}
}

func TestUnfitPassedSocketIsRefused(t *testing.T) {
	unix, _ := listeningFile(t, "unix", filepath.Join(t.TempDir(), "s"))
	plain, _ := os.Open(os.DevNull)
	for _, file := range []*os.File{unix, plain} {
		activateWith(t, file)
		wantMention(t, new(options).tryPort(), "ListenStream")
	}
}

func TestBrowserLeavesTheSandbox(t *testing.T) {
	dir := t.TempDir()
	for _, tool := range []string{"systemd-run", "xdg-open"} {
		if err := os.WriteFile(filepath.Join(dir, tool), []byte("#!/bin/sh\necho \"${0##*/} $*\" >\"${0%/*}/ran\"\n"), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir)
	t.Setenv("INVOCATION_ID", "1")
	const url = "http://127.0.0.1:1/consent?id=1"
	wantRun := func(first string) {
		t.Helper()
		err := openBrowser(url)
		if ran, _ := os.ReadFile(filepath.Join(dir, "ran")); err != nil || !strings.HasPrefix(string(ran), first) || !strings.HasSuffix(string(ran), "xdg-open "+url+"\n") {
			t.Errorf("ran %q, %v; want %s", ran, err, first)
		}
	}
	wantRun("xdg-open")
	activateWith(t, os.Stdin)
	wantRun("systemd-run --user")
}

func TestActivatedServiceLogsToTheJournal(t *testing.T) {
	activateWith(t, os.Stdin)
	if out := (&options{service: true, stateDir: t.TempDir()}).logOutput(); out != os.Stderr {
		t.Errorf("it logs to a %T", out)
	}
}
