package methods

import (
	"encoding/hex"

	"apdubridge/bridge/sites"
)

// LedgerLive translates the protocol of Ledger Live's old bridge: the text
// "open" or an APDU in hex, each answered by one JSON object. It is an rpc.Translator.
type LedgerLive struct{}

// Request says what a message asks for.
func (LedgerLive) Request(message []byte) (method string, params any) {
	if string(message) == "open" {
		return "access.request", scopeList{[]string{sites.Raw}}
	}
	return "apdu.exchange", map[string]string{"apdu": string(message)}
}

// Result is the answer to either message.
func (LedgerLive) Result(result any) any {
	if reply, isReply := result.(apduReply); isReply {
		return map[string]string{"type": "response", "data": hex.EncodeToString(reply.Data) + reply.Status}
	}
	return map[string]string{"type": "opened"}
}

// Failure is the answer to a message that failed.
func (LedgerLive) Failure(message string) any {
	return map[string]string{"type": "error", "error": message}
}
