package bridge

import (
	"net/http"
	"slices"
	"sync"

	"github.com/gorilla/websocket"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/bridge/sites"
)

// dialect is what a connection speaks.
type dialect interface {
	// answer carries out a message and sends what comes of it.
	answer(c *call, message []byte)
	// tooLarge answers a message of which only the start was read.
	tooLarge(c *call, start []byte)
	// farewell encodes the error that ends a connection.
	farewell(err error) []byte
}

// conn is one WebSocket. It belongs to one visitor for good.
type conn struct {
	visitor
	server  *Server
	socket  *socket
	dialect dialect
	client  *device.Client

	unanswered chan struct{} // one entry a message; when full, we stop reading from a client that does not read
	working    sync.WaitGroup

	// Guarded by server.mu.
	closed  bool
	scopes  sites.Scopes // all that it has; replaced, never changed
	once    sites.Scopes // those that end with it
	calls   map[string]*call
	signing *rawMessage
	raw     rawCount
}

var (
	upgrader = websocket.Upgrader{
		ReadBufferSize:  1024,
		WriteBufferPool: &sync.Pool{},
		CheckOrigin:     func(*http.Request) bool { return true }, // any site may connect; the gate has told us which it is
	}
	errClosed = apps.Errorf(apps.Cancelled, "The connection was closed.")
)

func (s *Server) connect(w http.ResponseWriter, r *http.Request, d dialect) {
	s.idle.add(1)
	ws, err := upgrader.Upgrade(w, r, http.Header{"Server": {name}})
	if err != nil { // Upgrade has answered
		s.idle.add(-1)
		return
	}
	c := &conn{
		visitor: r.Context().Value(visitorKey{}).(visitor), server: s, socket: &socket{ws: ws}, dialect: d,
		unanswered: make(chan struct{}, 2*maxInFlight), calls: map[string]*call{},
	}
	s.checkSites()
	c.client = s.hub.Join(c.String()) // before admit, so that it hears only of later changes
	if err := s.admit(c); err != nil {
		s.logStranger("turned away", "site", c.String(), "reason", err)
		c.socket.refuse(d.farewell(err), closeTooMany)
		c.release()
		return
	}
	go c.read() // the HTTP server's goroutine and buffers can go
}

// read answers messages on the goroutine that reads them, which keeps them in
// order and is fastest. A call that has to wait starts the next reader.
func (c *conn) read() {
	for {
		c.unanswered <- struct{}{}
		message, tooLarge, err := c.socket.read(c.messageLimit)
		if err != nil {
			c.end()
			return
		}
		if request := c.handle(message, tooLarge); request.detached {
			return
		}
	}
}

func (c *conn) handle(message []byte, tooLarge bool) *call {
	c.working.Add(1)
	defer c.working.Done()
	defer func() { <-c.unanswered }()
	request := &call{conn: c}
	if tooLarge {
		c.dialect.tooLarge(request, message)
	} else {
		c.debug("received", message)
		c.dialect.answer(request, message)
	}
	return request
}

// messageLimit runs as each message begins. It looks at sites.json, so that a
// request sent after a change never beats the news of that change.
func (c *conn) messageLimit() int {
	if !c.trusted {
		c.server.checkSites()
	}
	if len(c.currentScopes()) == 0 {
		return maxStrangerMessage
	}
	return maxMessage
}

func (c *conn) currentScopes() sites.Scopes {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	return c.scopes
}

func (c *conn) send(message []byte) {
	c.debug("sent", message)
	c.socket.send(message)
}

// notify never blocks. The old protocol has no notifications.
func (c *conn) notify(method string, params any) {
	if _, wanted := c.dialect.(jsonRPC); wanted {
		c.socket.notify(encodeNotification(method, params))
	}
}

// cancelCalls needs server.mu.
func (c *conn) cancelCalls(cause error) {
	for _, request := range c.calls {
		request.cancel(cause)
	}
}

func (c *conn) end() {
	s := c.server
	_ = c.socket.ws.Close()
	s.locked(func() {
		s.conns = slices.DeleteFunc(s.conns, func(other *conn) bool { return other == c })
		c.closed = true
		c.cancelCalls(errClosed)
		s.forgetViewer(c)
		if len(c.once) > 0 {
			s.refreshPages()
		}
	})
	c.working.Wait()
	c.logRawCount()
	c.release()
	s.running.Done()
}

func (c *conn) release() {
	_ = c.socket.ws.Close()
	c.client.Leave()
	c.server.idle.add(-1)
}
