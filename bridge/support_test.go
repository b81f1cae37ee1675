package bridge

import (
	"bytes"
	"context"
	"encoding/json"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"apdubridge/bridge/device"
	"apdubridge/bridge/sites"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m)
}

const (
	testHost  = "127.0.0.1:11415"
	ownOrigin = "http://" + testHost
	dapp      = "https://dapp.example" // has every scope but any-domain
	stranger  = "https://stranger.example"
)

type object = map[string]any

// fixture is a bridge on in-memory connections, so it also runs under synctest.
type fixture struct {
	t        testing.TB
	server   *Server
	listener pipeListener
	served   chan error
	stop     context.CancelFunc
	log      lockedBuffer

	bus    *simulator.Bus
	ledger *simulator.Device
	sent   func() []framing.APDU
}

// start runs a bridge until the test ends.
func start(t testing.TB, config Config) *fixture {
	f := &fixture{t: t, listener: pipeListener{make(chan net.Conn), make(chan struct{}), new(sync.Once)}, served: make(chan error, 1)}
	if config.Allow == nil {
		config.Allow = sites.Grants{dapp: sites.All().Without(sites.Scopes{sites.AnyDomain})}
	}
	if config.Log == nil {
		config.Log = slog.New(slog.NewTextHandler(&f.log, nil))
	}
	f.server = New(config)
	f.server.checkPeer = func(*http.Request) error { return nil }
	ctx, cancel := context.WithCancel(context.Background())
	f.stop = cancel
	go func() { f.served <- f.server.Serve(ctx, f.listener); close(f.served) }()
	t.Cleanup(func() {
		cancel()
		if err := <-f.served; err != nil {
			t.Error(err)
		}
		if strings.Contains(f.log.String(), "internal fault") {
			t.Error(f.log.String())
		}
	})
	return f
}

// simulate runs a bridge with one simulated device. Its sent() lists the commands that were answered.
func simulate(t testing.TB, mode simulator.Mode, change ...func(*Config)) *fixture {
	ledger := simulator.New(mode)
	bus := simulator.NewBus(ledger)
	config := Config{Links: []device.Link{bus}, Simulated: true, Simulator: ledger}
	for _, apply := range change {
		apply(&config)
	}
	f := start(t, config)
	f.bus, f.ledger, f.sent = bus, ledger, watch(ledger)
	return f
}

func watch(ledger *simulator.Device) (sent func() []framing.APDU) {
	var mu sync.Mutex
	var commands []framing.APDU
	ledger.Tamper(func(command []byte, reports [][]byte) [][]byte {
		mu.Lock()
		defer mu.Unlock()
		apdu, _ := framing.ParseAPDU(bytes.Clone(command))
		commands = append(commands, apdu)
		return reports
	})
	return func() []framing.APDU {
		mu.Lock()
		defer mu.Unlock()
		return commands
	}
}

func (f *fixture) launch(app string) {
	f.t.Helper()
	if err := f.ledger.Launch(app); err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) expectUntouched() {
	f.t.Helper()
	if sent := f.sent(); len(sent) > 0 {
		f.t.Errorf("the device was sent %x", sent)
	}
}

func (f *fixture) get(path string, change ...func(*http.Request)) *http.Response {
	f.t.Helper()
	request, _ := http.NewRequest(http.MethodGet, ownOrigin+path, nil)
	for _, apply := range change {
		apply(request)
	}
	response, err := (&http.Transport{DialContext: f.listener.dial, DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		f.t.Fatal(err)
	}
	f.t.Cleanup(func() { response.Body.Close() })
	return response
}

type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
	once   *sync.Once
}

func (l pipeListener) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 11415} }

func (l pipeListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (l pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l pipeListener) dial(context.Context, string, string) (net.Conn, error) {
	near, far := net.Pipe()
	select {
	case l.conns <- far:
		return near, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

type lockedBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func decode[T any](t testing.TB, raw []byte) (value T) {
	t.Helper()
	if err := json.Unmarshal(raw, &value); err != nil {
		t.Fatalf("%v in %s", err, raw)
	}
	return value
}

// bubble runs a test on a fake clock, which moves only while everything waits.
func bubble(t *testing.T, test func(*testing.T)) { synctest.Test(t, test) }

// pass lets time go by, and everything happen that is due.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// press waits a second for a prompt, and answers it.
func press(t testing.TB, ledger *simulator.Device, decision simulator.Mode) {
	t.Helper()
	pass(time.Second)
	if err := ledger.Press(ledger.Screen().ID, decision); err != nil {
		t.Fatal(err)
	}
}

func expect[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func mustEncode(value any) []byte {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return encoded
}
