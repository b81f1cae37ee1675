package rpc

import (
	"strconv"

	"github.com/tidwall/gjson"
)

// Translator lets a protocol without ids use the same methods. Its messages are
// carried out one after the other.
type Translator interface {
	// Request says what a message asks for.
	Request(message []byte) (method string, params any)
	// Result and Failure return the answer, which is sent as JSON.
	Result(result any) any
	Failure(message string) any
}

// inOrder is the dialect of a Translator.
type inOrder struct {
	Translator
	count    int
	previous chan struct{} // closed once the last message so far is answered
}

func (d *inOrder) answer(r *Request, message []byte) {
	d.inTurn(r, func() []byte {
		method, params := d.Request(message)
		r.method, r.params = method, gjson.ParseBytes(mustEncode(params))
		result, err := r.run()
		if err != nil {
			return d.farewell(err)
		}
		return mustEncode(d.Result(result))
	})
}

func (d *inOrder) tooLarge(r *Request, _ []byte, err error) {
	d.inTurn(r, func() []byte { return d.farewell(err) })
}

func (d *inOrder) farewell(err error) []byte { return mustEncode(d.Failure(Explain(err).Message)) }

// inTurn runs answer, and sends what it gives, once all earlier messages are answered.
func (d *inOrder) inTurn(r *Request, answer func() []byte) {
	if len(r.conn.unanswered) > MaxInFlight { // to stop reading instead would hide that the page has left
		r.conn.socket.refuse(d.farewell(errInFlight), closeTooMany)
		return
	}
	if r.overBudget { // even the refusal would have to wait for its turn
		r.conn.socket.refuse(d.farewell(errBudget), closeTooMany)
		return
	}
	previous, done := d.previous, make(chan struct{})
	defer close(done)
	d.count, d.previous = d.count+1, done
	r.id = []byte(strconv.Itoa(d.count))
	r.Blocking()
	if previous != nil {
		<-previous
	}
	r.reply(answer())
}
