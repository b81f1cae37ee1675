package rpc

import (
	"bytes"
	"encoding/json"
	"errors"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"apdubridge/apps"
)

// JSON-RPC's own error codes. Programs should go by the kind instead.
const (
	codeParse   = -32700
	codeRequest = -32600
	codeMethod  = -32601
	codeParams  = -32602
	codeOther   = -32000
)

// jsonRPC is the usual dialect.
type jsonRPC struct{}

var (
	errNotJSON   = invalid("The message is not valid JSON in UTF-8. Send one JSON-RPC 2.0 request in each message.")
	errNotObject = invalid("The message is not a JSON object. Send one JSON-RPC 2.0 request in each message.")
)

func (jsonRPC) answer(r *Request, message []byte) {
	if code, err := r.parse(message); err != nil {
		r.conn.handler.Finished("", err)
		r.reply(encodeError(r.id, code, err))
		return
	}
	switch result, err := r.run(); {
	case r.id == nil:
	case err != nil:
		r.reply(encodeError(r.id, codeOf(err), err))
	default:
		r.reply(encodeResult(r.id, result))
	}
}

func codeOf(err error) int {
	switch {
	case errors.As(err, new(noMethodError)):
		return codeMethod
	case errors.Is(err, apps.InvalidRequest):
		return codeParams
	}
	return codeOther
}

func (d jsonRPC) tooLarge(r *Request, start []byte, err error) {
	r.conn.handler.Finished("", err)
	if id := findID(start); id != nil {
		r.reply(encodeError(id, codeRequest, err))
	} else { // its sender would wait for ever
		r.conn.socket.refuse(d.farewell(err), closeTooLarge)
	}
}

func (jsonRPC) farewell(err error) []byte { return encodeError(nil, codeRequest, err) }

// parse only splits the message, which gjson does much faster than encoding/json.
func (r *Request) parse(message []byte) (code int, err error) {
	if !utf8.Valid(message) || !gjson.ValidBytes(message) {
		return codeParse, errNotJSON
	}
	object := gjson.ParseBytes(message)
	if !object.IsObject() {
		return codeRequest, errNotObject
	}
	var version, id gjson.Result
	keys := keySet{}
	for key, value := range object.ForEach {
		if keys.repeats(key) {
			err = invalid("The request has %.60q twice. Give it once.", key.Str)
		}
		switch key.Str {
		case "jsonrpc":
			version = value
		case "id":
			id, r.id = value, canonicalID([]byte(value.Raw))
		case "method":
			r.method = value.Str
		case "params":
			r.params = value
		}
	}
	switch {
	case err != nil:
	case version.Str != "2.0":
		err = invalid(`The request lacks "jsonrpc": "2.0". Add it.`)
	case r.method == "":
		err = invalid(`The request's "method" is missing or not text. Name one, such as "bridge.info".`)
	case r.id == nil && (id.Exists() || r.method != CancelMethod): // any other answer would be lost
		err = invalid(`The request needs an "id": a number, or text of at most %d bytes.`, maxIDSize)
	}
	return codeRequest, err
}

// canonicalID returns one spelling for each id, or nil for a value that cannot be one.
func canonicalID(value json.RawMessage) json.RawMessage {
	switch {
	case len(value) == 0 || len(value) > maxIDSize:
		return nil
	case value[0] == '-' || (value[0] >= '0' && value[0] <= '9'):
		return value
	case value[0] == '"':
		return mustEncode(gjson.ParseBytes(value).Str)
	}
	return nil
}

// findID looks for the id in a message that is cut off, or too deep to parse.
func findID(start []byte) json.RawMessage {
	decoder := json.NewDecoder(bytes.NewReader(start))
	if token, _ := decoder.Token(); token != json.Delim('{') {
		return nil
	}
	for {
		var value json.RawMessage
		key, err := decoder.Token()
		if err != nil || decoder.Decode(&value) != nil || decoder.InputOffset() == int64(len(start)) { // a number there may be cut short
			return nil
		}
		if key == "id" {
			return canonicalID(value)
		}
	}
}

func encodeResult(id json.RawMessage, result any) []byte {
	encoded, err := json.Marshal(result)
	if err != nil {
		return encodeError(id, codeOther, ErrInternal)
	}
	return bytes.Join([][]byte{[]byte(`{"jsonrpc":"2.0","id":`), id, []byte(`,"result":`), encoded, []byte("}")}, nil)
}

func encodeError(id json.RawMessage, code int, err error) []byte {
	e := Explain(err)
	data := map[string]any{"kind": e.Kind}
	if e.Status != 0 {
		data["status"] = e.Status.String()
	}
	return mustEncode(map[string]any{"jsonrpc": "2.0", "id": id, "error": map[string]any{"code": code, "message": e.Message, "data": data}})
}

func encodeNotification(method string, params any) []byte {
	return mustEncode(map[string]any{"jsonrpc": "2.0", "method": method, "params": params})
}

// mustEncode is for values made of text, numbers and parsed JSON, which always encode.
func mustEncode(value any) []byte {
	encoded, _ := json.Marshal(value)
	return encoded
}
