package device_test

import (
	"context"
	"encoding/hex"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

// site is a client, and what it has been told.
type site struct {
	t      *testing.T
	client *device.Client

	mu     sync.Mutex
	states []device.State
}

func (s *site) Blocking() {}

func (s *site) Progress(state device.State) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.states = slices.Compact(append(s.states, state))
}

// newHub is for a test on a fake clock.
func newHub(t *testing.T, link device.Link) *device.Hub {
	hub := device.NewHub(func(device.Change, device.Info) {}, link)
	t.Cleanup(func() {
		hub.Close()
		time.Sleep(time.Hour) // for the fakes' timers
	})
	return hub
}

func join(t *testing.T, hub *device.Hub) *site {
	s := &site{t: t, client: hub.Join("a site")}
	t.Cleanup(s.client.Leave)
	return s
}

// running returns a simulated Ledger that approves everything, with an app open.
func running(t *testing.T, app string) *simulator.Device {
	ledger := simulator.New(simulator.Approve)
	must(t, ledger.Launch(app))
	return ledger
}

func (s *site) do(call device.Call, work func(*device.Session) error) error {
	call.Caller = s
	return s.client.Do(s.t.Context(), call, work)
}

// raw sends one APDU in a turn of its own. Both it and the reply are in hex.
func (s *site) raw(apdu string) (reply string, err error) {
	err = s.do(device.Call{Raw: true}, func(session *device.Session) (err error) {
		reply, err = exchange(s.t.Context(), session, apdu)
		return err
	})
	return reply, err
}

func (s *site) switchTo(app string) error {
	return s.do(device.Call{}, func(session *device.Session) error { return session.SwitchTo(s.t.Context(), app) })
}

func exchange(ctx context.Context, session *device.Session, text string) (string, error) {
	raw, _ := hex.DecodeString(text)
	apdu, err := framing.ParseAPDU(raw)
	if err != nil {
		return "", err
	}
	reply, err := session.Exchange(ctx, apdu, apps.MayPrompt)
	return hex.EncodeToString(reply.Bytes()), err
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func expectKind(t *testing.T, err error, kind apps.Kind) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Errorf("got %v, want %s", err, kind)
	}
}
