package bridge

import (
	"encoding/hex"
	"strconv"

	"github.com/tidwall/gjson"

	"apdubridge/bridge/sites"
)

// ledgerLive is the dialect of Ledger Live's old bridge, at /: the text "open"
// or an APDU in hex, each answered by one JSON object. It has no ids, so its
// messages are carried out one after the other.
type ledgerLive struct {
	count    int
	previous chan struct{} // closed once the last message so far is answered
}

func (l *ledgerLive) answer(c *call, message []byte) {
	l.inTurn(c, func() { l.carryOut(c, message) })
}

func (l *ledgerLive) carryOut(c *call, message []byte) {
	method, params := "apdu.exchange", map[string]any{"apdu": string(message)}
	if string(message) == "open" {
		method, params = "access.request", map[string]any{"scopes": []string{sites.Raw}}
	}
	result, err := c.run(methods[method], gjson.ParseBytes(mustEncode(params)))
	switch reply, isReply := result.(apduReply); {
	case err != nil:
		c.send(l.farewell(err))
	case isReply:
		c.send(mustEncode(map[string]string{"type": "response", "data": hex.EncodeToString(reply.Data) + reply.Status}))
	default:
		c.send([]byte(`{"type":"opened"}`))
	}
}

func (l *ledgerLive) tooLarge(c *call, _ []byte) {
	l.inTurn(c, func() { c.send(l.farewell(errMessageSize)) })
}

func (*ledgerLive) farewell(err error) []byte {
	return mustEncode(map[string]string{"type": "error", "error": explain(err).Message})
}

// inTurn runs answer once all earlier messages are answered.
func (l *ledgerLive) inTurn(c *call, answer func()) {
	if len(c.unanswered) > maxInFlight { // to stop reading instead would hide that the page has left
		c.socket.refuse(l.farewell(errInFlight), closeTooMany)
		return
	}
	previous, done := l.previous, make(chan struct{})
	defer close(done)
	l.count, l.previous = l.count+1, done
	c.id = []byte(strconv.Itoa(l.count))
	c.Blocking()
	if previous != nil {
		<-previous
	}
	answer()
}
