// Package bridge serves Ledgers to web pages, over a WebSocket on loopback. It guarantees that
//
//   - one gate checks the peer's account, Host and Origin before any routing;
//   - a site gets nothing but the scopes that the user gave its exact origin;
//   - only the bridge's own pages and the user's programs can give scopes;
//   - a sign-in names the site that asks for it, unless that site has any-domain;
//   - a client that stalls, floods or leaves holds up no other.
package bridge

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"apdubridge/bridge/device"
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/internal/lobby"
	"apdubridge/bridge/internal/methods"
	"apdubridge/bridge/internal/peer"
	"apdubridge/bridge/sites"
	"apdubridge/internal/screen"
)

// Config sets up a Server.
type Config struct {
	Version string
	Links   []device.Link
	// Simulated says that the devices' recovery phrase is public.
	Simulated bool
	// Simulator, if set, is shown and operated on the bridge's own pages.
	Simulator screen.Panel
	// Sites, if nil, makes "allow always" last for this run only.
	Sites *sites.Store
	// Allow holds the sites that are allowed for this run only.
	Allow sites.Grants
	// OpenBrowser shows a consent page. If nil, its address is logged instead.
	OpenBrowser func(url string) error
	// Doctor, if set, gives the home page its findings. It must send nothing to a device.
	Doctor func() []Finding
	// IdleExit, if set, makes Serve return once nothing has happened for that long.
	IdleExit time.Duration
	// Log gets the messages' content only at the debug level.
	Log *slog.Logger
}

// Finding is the outcome of one check: its Verdict (ok, note or fail), Topic and Text.
type Finding = methods.Finding

// Server is a bridge. It serves once.
type Server struct {
	config    Config
	methods   map[string]*methods.Method
	shared    methods.Bridge
	hub       *device.Hub
	keeper    *access.Keeper
	idle      *idleWatch
	lobby     lobby.Lobby
	budgets   budgets
	strangers strangerLog
	checkPeer func(*http.Request) error // peer.Check, except over the tests' in-memory connections
	running   sync.WaitGroup            // connections and the store's watcher

	// mu guards the fields below. The hub and the keeper take it under their
	// own locks to pass on news, so never call either with it.
	mu         sync.Mutex
	stopping   bool
	conns      []*conn // oldest first
	refreshDue bool
}

// New returns a server that is ready to Serve.
func New(config Config) *Server {
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	s := &Server{config: config, methods: methods.Table(), strangers: strangerLog{logger: config.Log}, checkPeer: peer.Check}
	s.hub = device.NewHub(s.announce, config.Links...)
	s.keeper = access.New(access.Config{
		Store: config.Sites, Allow: config.Allow, OpenBrowser: config.OpenBrowser, Log: config.Log, Changed: s.refreshPages,
	})
	s.shared = methods.Bridge{
		Identity:  methods.Identity{Name: name, Version: config.Version, Protocol: protocolVersion},
		Simulated: config.Simulated, Simulator: config.Simulator, Doctor: config.Doctor, Hub: s.hub, Keeper: s.keeper,
	}
	s.budgets = newBudgets()
	s.idle = newIdleWatch(config.IdleExit, s.hub.Busy)
	if config.Simulator != nil {
		config.Simulator.OnScreen(s.refreshPages)
	}
	return s
}

func (s *Server) locked(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

// Serve runs until ctx ends or the bridge has been idle, and then returns nil
// with the listeners, connections and devices closed.
func (s *Server) Serve(ctx context.Context, listeners ...net.Listener) error {
	ctx, cancel := context.WithCancel(ctx)
	server := s.httpServer()
	defer s.stop(cancel, server, listeners)
	for _, listener := range listeners {
		if tcp, ok := listener.Addr().(*net.TCPAddr); !ok || !tcp.IP.IsLoopback() {
			return fmt.Errorf("the bridge listens on loopback only, not on %s", listener.Addr())
		}
	}
	s.keeper.Load()
	s.running.Go(func() { s.keeper.Watch(ctx) })
	failed := make(chan error, len(listeners))
	for _, listener := range listeners {
		s.running.Go(func() { failed <- server.Serve(s.lobby.Listen(listener)) })
	}
	select {
	case err := <-failed:
		return err
	case <-s.idle.expired:
		s.config.Log.Info("idle, so stopping until the next connection")
	case <-ctx.Done():
	}
	return nil
}

func (s *Server) stop(cancel context.CancelFunc, server *http.Server, listeners []net.Listener) {
	cancel()
	_ = server.Close()
	for _, listener := range listeners {
		_ = listener.Close()
	}
	s.locked(func() {
		s.stopping = true
		for _, c := range s.conns { // or a page that is slow to close could still raise a prompt
			c.rpc.Stop(errStopping)
		}
	})
	s.running.Wait()
	s.hub.Close()
	s.idle.stop()
}
