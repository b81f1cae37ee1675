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
	"maps"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"apdubridge/bridge/device"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

// Config sets up a Server.
type Config struct {
	Version string
	Links   []device.Link
	// Simulated says that the devices' recovery phrase is public.
	Simulated bool
	// Simulator, if set, is shown and operated on the home page.
	Simulator *simulator.Device
	// Sites, if nil, makes "allow always" last for this run only.
	Sites *sites.Store
	// Allow holds the sites that are allowed for this run only.
	Allow sites.Grants
	// OpenBrowser shows a consent page. If nil, its address is logged instead.
	OpenBrowser func(url string) error
	// IdleExit, if set, makes Serve return once nothing has happened for that long.
	IdleExit time.Duration
	// Log gets the messages' content only at the debug level.
	Log *slog.Logger
}

// Server is a bridge. It serves once.
type Server struct {
	config  Config
	hub     *device.Hub
	idle    *idleWatch
	account func(*http.Request) error // checkAccount, except over the tests' in-memory connections
	running sync.WaitGroup            // connections and the store's watcher

	// reading keeps an old state of sites.json from being applied after a newer one. Take it before mu.
	reading   sync.Mutex
	stamp     sites.Stamp
	stampedAt time.Time

	// mu guards the fields below, and those of connections and questions that
	// say so. The hub takes it to announce devices, so never call the hub with it.
	mu         sync.Mutex
	stopping   bool
	conns      []*conn // oldest first
	forRun     sites.Grants
	stored     sites.Grants
	storeErr   error
	consent    consentState
	strangers  logBudget
	refreshDue bool
}

// New returns a server that is ready to Serve.
func New(config Config) *Server {
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	s := &Server{config: config, account: checkAccount, forRun: sites.Grants{}, consent: consentState{refused: map[string]time.Time{}}}
	maps.Copy(s.forRun, config.Allow)
	s.hub = device.NewHub(s.announce, config.Links...)
	s.idle = newIdleWatch(config.IdleExit, s.hub.Busy)
	if config.Simulator != nil {
		config.Simulator.OnScreen(func() { s.locked(s.refreshPages) })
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
	s.watchSites(ctx)
	failed := make(chan error, len(listeners))
	for _, listener := range listeners {
		s.running.Go(func() { failed <- server.Serve(listener) })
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

func (s *Server) httpServer() *http.Server {
	return &http.Server{
		Handler: s.gate(s.routes()),
		// Chromium keeps a connection silent for as long as its own permission prompt shows.
		ReadHeaderTimeout: 15 * time.Minute,
		WriteTimeout:      time.Minute,
		IdleTimeout:       10 * time.Second,
		MaxHeaderBytes:    256 << 10, // every local development server's cookies come here too
		ConnState:         s.idle.track,
		ErrorLog:          slog.NewLogLogger(s.config.Log.Handler(), slog.LevelWarn),
	}
}

func (s *Server) stop(cancel context.CancelFunc, server *http.Server, listeners []net.Listener) {
	cancel()
	_ = server.Close()
	for _, listener := range listeners {
		_ = listener.Close()
	}
	var conns []*conn
	s.locked(func() {
		s.stopping, conns = true, slices.Clone(s.conns)
		for _, c := range conns { // or a page that is slow to close could still raise a prompt
			c.cancelCalls(errStopping)
		}
	})
	for _, c := range conns {
		go c.socket.hangUp(closeGoingAway)
	}
	s.running.Wait()
	s.hub.Close()
	s.idle.stop()
}
