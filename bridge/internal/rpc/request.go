package rpc

import (
	"context"
	"encoding/json"

	"github.com/tidwall/gjson"
)

// CancelMethod needs no id, and is taken even when too much is in flight.
const CancelMethod = "request.cancel"

// Request is one request on a connection.
type Request struct {
	conn   *Conn
	id     json.RawMessage
	method string
	params gjson.Result

	cost       int
	claim      claim
	unpaid     bool // the claim is less than the cost
	overBudget bool // so it must not wait

	ctx      context.Context
	cancel   context.CancelCauseFunc
	detached bool // another goroutine now reads the connection
}

// ID is the request's id, as JSON.
func (r *Request) ID() json.RawMessage { return r.id }

// Method is the name that the client sent.
func (r *Request) Method() string { return r.method }

// Context ends when the request is cancelled, or its connection ends. Its cause says which.
func (r *Request) Context() context.Context { return r.ctx }

// Cancel ends the request's context.
func (r *Request) Cancel(cause error) { r.cancel(cause) }

// Decode fills a struct with the parameters, as DecodeParams does.
func (r *Request) Decode(params any) error { return DecodeParams(r.params, params) }

// SizeOf returns the length of a parameter's text. Its name may lead into an object, as in "a.b".
func (r *Request) SizeOf(name string) int { return len(r.params.Get(name).Str) }

// Notify sends a notification on the request's connection.
func (r *Request) Notify(method string, params any) { r.conn.Notify(method, params) }

// Blocking lets the connection's next messages be read while this request waits.
func (r *Request) Blocking() {
	if !r.detached {
		r.detached = true
		go r.conn.read()
	}
}

// CancelOther cancels the connection's request with that id, if it is in flight.
func (r *Request) CancelOther(id json.RawMessage, cause error) error {
	if id = canonicalID(id); id == nil {
		return invalid(`The parameter "id" must be the number or text that the request had as its id.`)
	}
	r.conn.mu.Lock()
	defer r.conn.mu.Unlock()
	if other := r.conn.inFlight[string(id)]; other != nil {
		other.cancel(cause)
	}
	return nil
}

// run has the handler carry out the request.
func (r *Request) run() (result any, err error) {
	r.ctx, r.cancel = context.WithCancelCause(context.Background())
	defer r.cancel(nil)
	if err = r.begin(); err == nil {
		result, err = r.conn.handler.Handle(r)
		r.end()
	}
	r.conn.handler.Finished(r.method, err)
	return result, err
}

func (r *Request) begin() error {
	c := r.conn
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.ended != nil:
		return c.ended
	case c.inFlight[string(r.id)] != nil:
		return invalid(`A request with this "id" is still in flight. Give each request its own.`)
	case r.method == CancelMethod:
	case len(c.inFlight) >= MaxInFlight:
		return errInFlight
	case r.overBudget:
		return errBudget
	}
	c.inFlight[string(r.id)] = r
	return nil
}

func (r *Request) end() {
	r.conn.mu.Lock()
	defer r.conn.mu.Unlock()
	delete(r.conn.inFlight, string(r.id))
}

// reply sends the answer. It first lets go of the message, whose room the client may use at once.
func (r *Request) reply(answer []byte) {
	r.method, r.params = "", gjson.Result{}
	r.claim.lower(costOfRequest + len(answer))
	r.conn.handler.Trace("sent", answer)
	r.conn.socket.send(answer)
}
