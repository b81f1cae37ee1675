// Package lobby bounds the memory of HTTP connections until they become
// WebSockets: their number, and the size of each one's header. It makes room by
// closing those that wait, never by refusing a newcomer, so a crowd cannot shut
// anybody out.
package lobby

import (
	"context"
	"net"
	"net/http"
	"slices"
	"sync"
)

// MaxGuests is how many connections may be on their way at once.
const MaxGuests = 1024

// Lobby holds one HTTP server's connections. The zero value is ready for Attach.
type Lobby struct {
	mu     sync.Mutex
	guests []*guest // in the order in which they came or, later, began to speak
}

// guest is a connection in the lobby.
type guest struct {
	net.Conn
	lobby    *Lobby
	stream   *headerFilter // nil until it speaks; set under the lobby's lock
	hijacked bool
}

type guestKey struct{}

// Attach hooks the lobby into a server, which must then serve only listeners from Listen.
func (l *Lobby) Attach(server *http.Server) {
	server.MaxHeaderBytes = maxHeaderBytes
	server.SetKeepAlivesEnabled(false) // only a connection's first header is filtered

	handler, track := server.Handler, server.ConnState
	server.ConnContext = func(ctx context.Context, conn net.Conn) context.Context {
		return context.WithValue(ctx, guestKey{}, conn)
	}
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		handler.ServeHTTP(w, r)
		if g := r.Context().Value(guestKey{}).(*guest); g.hijacked { // no sooner, as turning one away takes a while
			l.remove(g)
		}
	})
	server.ConnState = func(conn net.Conn, state http.ConnState) {
		if state == http.StateHijacked {
			conn.(*guest).hijacked = true
		}
		track(conn, state)
	}
}

// Listen returns a listener whose connections are the lobby's guests.
func (l *Lobby) Listen(inner net.Listener) net.Listener { return listener{inner, l} }

type listener struct {
	net.Listener
	lobby *Lobby
}

func (l listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	g := &guest{Conn: conn, lobby: l.lobby}
	if evicted := l.lobby.add(g); evicted != nil {
		_ = evicted.Close()
	}
	return g, nil
}

// add returns the guest that must go, if the lobby is full. The newer half is spared,
// since those are about to be served. So are the oldest silent ones: Chromium keeps a
// connection silent for as long as its permission prompt shows.
func (l *Lobby) add(g *guest) (evicted *guest) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.guests = append(l.guests, g); len(l.guests) <= MaxGuests {
		return nil
	}
	older := l.guests[:MaxGuests/2]
	if i := slices.IndexFunc(older, func(other *guest) bool { return other.stream != nil }); i >= 0 {
		return older[i]
	}
	return older[len(older)-1]
}

func (l *Lobby) remove(g *guest) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if i := slices.Index(l.guests, g); i >= 0 {
		l.guests = slices.Delete(l.guests, i, i+1)
	}
}

// spoke makes a guest the newest, since its request is only now on its way.
func (l *Lobby) spoke(g *guest, stream *headerFilter) {
	l.mu.Lock()
	defer l.mu.Unlock()
	g.stream = stream
	if i := slices.Index(l.guests, g); i >= 0 {
		l.guests = append(slices.Delete(l.guests, i, i+1), g)
	}
}

func (g *guest) Read(p []byte) (int, error) {
	if g.stream == nil {
		stream := newHeaderFilter(g.Conn)
		if _, err := stream.from.Peek(1); err != nil {
			return 0, err
		}
		g.lobby.spoke(g, stream)
	}
	return g.stream.Read(p)
}

func (g *guest) Close() error {
	g.lobby.remove(g)
	return g.Conn.Close()
}
