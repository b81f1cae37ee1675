// Package rpc carries JSON-RPC over a WebSocket: connections, requests,
// parameters and their limits. It knows no Ledger and no scope.
package rpc

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/gorilla/websocket"
)

// Handler gives one connection's messages their meaning.
type Handler interface {
	// Allowance runs as each message begins, since it can change in between.
	Allowance() Allowance
	// Handle carries out a request. The connection's next message is not read
	// until it returns, or calls the request's Blocking.
	Handle(*Request) (result any, err error)
	// Finished hears how each message ended. The method is as the client sent
	// it, and empty for a message that was no request.
	Finished(method string, err error)
	// Trace sees the messages that are received, and their answers.
	Trace(direction string, message []byte)
	// Closed comes last, when every request has ended.
	Closed()
}

// Allowance is what one message may take.
type Allowance struct {
	Size     int   // in bytes
	TooLarge error // for a message that has more
	Budget   *Budget
	Owner    string // whose part of the budget it takes
}

// dialect is what a connection speaks.
type dialect interface {
	// answer carries out a message and sends what comes of it.
	answer(r *Request, message []byte)
	// tooLarge answers a message of which only the start was read.
	tooLarge(r *Request, start []byte, err error)
	// farewell encodes the error that ends a connection.
	farewell(err error) []byte
}

// Conn is one WebSocket.
type Conn struct {
	socket  *socket
	dialect dialect
	handler Handler

	unanswered chan struct{} // one entry a message; when full, we stop reading from a client that does not read
	unpaid     atomic.Int32  // those of them for which the budget had no room
	working    sync.WaitGroup

	mu       sync.Mutex // guards the fields below
	inFlight map[string]*Request
	ended    error // why no request is taken any more
}

var upgrader = websocket.Upgrader{
	ReadBufferSize:  1024,
	WriteBufferPool: &sync.Pool{},
	CheckOrigin:     func(*http.Request) bool { return true }, // who may do what is the handler's business
}

// Upgrade makes a connection of an HTTP request, or answers that with an error.
// Without a translator it speaks JSON-RPC. Serve or Refuse must follow.
func Upgrade(w http.ResponseWriter, r *http.Request, header http.Header, translator Translator) (*Conn, error) {
	ws, err := upgrader.Upgrade(w, r, header)
	if err != nil {
		return nil, err
	}
	c := &Conn{
		socket: &socket{ws: ws}, dialect: jsonRPC{},
		unanswered: make(chan struct{}, 2*MaxInFlight), inFlight: map[string]*Request{},
	}
	if translator != nil {
		c.dialect = &inOrder{Translator: translator}
	}
	return c, nil
}

// Serve starts to answer messages, and returns at once.
func (c *Conn) Serve(handler Handler) {
	c.handler = handler
	go c.read()
}

// Refuse tells the client why it is not served, and closes the connection.
func (c *Conn) Refuse(reason error) {
	c.socket.refuse(c.dialect.farewell(reason), closeTooMany)
	_ = c.socket.ws.Close()
}

// Notify never blocks. Only JSON-RPC has notifications.
func (c *Conn) Notify(method string, params any) {
	if _, wanted := c.dialect.(jsonRPC); wanted {
		c.socket.notify(encodeNotification(method, params))
	}
}

// Stop fails the present and later requests, and closes the connection soon. It never blocks.
func (c *Conn) Stop(reason error) {
	c.endRequests(reason)
	go c.socket.hangUp(closeGoingAway)
}

// Evict closes the connection soon, to make room for another. It never blocks.
func (c *Conn) Evict() { go c.socket.hangUp(closeTooMany) }

// read answers messages on the goroutine that reads them, which keeps them in
// order and is fastest. A request that has to wait starts the next reader.
func (c *Conn) read() {
	for {
		c.unanswered <- struct{}{}
		_, reader, err := c.socket.ws.NextReader()
		request := &Request{conn: c}
		if err != nil || c.handle(request, reader) != nil {
			c.end()
			return
		}
		if request.detached {
			return
		}
	}
}

// handle reads one message and answers it. It fails if the connection does.
func (c *Conn) handle(request *Request, reader io.Reader) error {
	c.working.Add(1)
	defer c.working.Done()
	defer func() { <-c.unanswered }()
	allowance := c.handler.Allowance()
	request.claim = claim{budget: allowance.Budget, owner: allowance.Owner}
	defer request.refund()

	read, err := io.ReadAll(&meter{from: io.LimitReader(reader, int64(allowance.Size)+1), claim: &request.claim})
	if err != nil && !errors.Is(err, errBudget) {
		return err
	}
	message := bytes.TrimSpace(read)
	values, tooDeep := measure(message)
	request.charge(costOf(len(read), values))
	switch {
	case len(read) > allowance.Size:
		c.dialect.tooLarge(request, message, allowance.TooLarge)
	case err != nil:
		c.dialect.tooLarge(request, message, err)
	case tooDeep:
		c.dialect.tooLarge(request, message, errDepth)
	default:
		c.handler.Trace("received", message)
		c.dialect.answer(request, message)
	}
	return nil
}

func (c *Conn) endRequests(reason error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ended = reason
	for _, request := range c.inFlight {
		request.cancel(reason)
	}
}

func (c *Conn) end() {
	_ = c.socket.ws.Close()
	c.endRequests(errClosed)
	c.working.Wait()
	c.handler.Closed()
}
