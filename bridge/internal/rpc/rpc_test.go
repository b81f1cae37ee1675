package rpc

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"apdubridge/apps"
)

// echo has two methods: "echo" answers at once, and "wait" when it is cancelled.
type echo struct{ closed chan struct{} }

func (echo) Allowance() Allowance {
	return Allowance{Size: 200, TooLarge: apps.Errorf(apps.TooLarge, "Too long."), Budget: NewBudget(1 << 20)}
}

func (echo) Finished(string, error) {}
func (echo) Trace(string, []byte)   {}
func (e echo) Closed()              { close(e.closed) }

func (echo) Handle(r *Request) (any, error) {
	var params struct {
		Text string `json:"text"`
	}
	switch r.Method() {
	case "echo":
		err := r.Decode(&params)
		return params.Text, err
	case "wait":
		r.Blocking()
		<-r.Context().Done()
		return nil, context.Cause(r.Context())
	case CancelMethod:
		return nil, r.CancelOther([]byte("1"), apps.Errorf(apps.Cancelled, "Cancelled."))
	}
	return nil, NoMethod(r.Method())
}

func dialEcho(t *testing.T, translator Translator) (*websocket.Conn, echo) {
	handler := echo{make(chan struct{})}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if conn, err := Upgrade(w, r, nil, translator); err == nil {
			conn.Serve(handler)
		}
	}))
	t.Cleanup(server.Close)
	ws, _, err := websocket.DefaultDialer.Dial("ws"+strings.TrimPrefix(server.URL, "http"), nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { ws.Close() })
	return ws, handler
}

// converse sends each message, and expects an answer that holds the text beside it, if there is any.
func converse(t *testing.T, ws *websocket.Conn, steps [][2]string) {
	t.Helper()
	_ = ws.SetReadDeadline(time.Now().Add(time.Minute))
	for _, step := range steps {
		if err := ws.WriteMessage(websocket.TextMessage, []byte(step[0])); err != nil {
			t.Fatal(err)
		}
		if step[1] == "" {
			continue
		}
		if _, got, err := ws.ReadMessage(); err != nil || !strings.Contains(string(got), step[1]) {
			t.Errorf("%s gives %s (%v), want %s", step[0], got, err, step[1])
		}
	}
}

func TestRequestsAreAnsweredWhileOneWaits(t *testing.T) {
	ws, _ := dialEcho(t, nil)
	converse(t, ws, [][2]string{
		{`{"jsonrpc":"2.0","id":1,"method":"wait"}`, ""},
		{`{"jsonrpc":"2.0","id":2,"method":"echo","params":{"text":"hi"}}`, `{"jsonrpc":"2.0","id":2,"result":"hi"}`},
		{`{"jsonrpc":"2.0","id":1,"method":"echo"}`, "still in flight"},
		{`{"jsonrpc":"2.0","id":3,"method":"echo","params":{"txt":"hi"}}`, `"code":-32602`},
		{`{"jsonrpc":"2.0","id":4,"method":"none"}`, `"code":-32601`},
		{`{"jsonrpc":"2.0","id":5,"method":"` + strings.Repeat("x", 200) + `"}`, "Too long."},
		{`{"jsonrpc":"2.0","method":"request.cancel"}`, `"message":"Cancelled."},"id":1`},
	})
}

func TestClosingEndsWhatWaits(t *testing.T) {
	ws, handler := dialEcho(t, nil)
	converse(t, ws, [][2]string{{`{"jsonrpc":"2.0","id":1,"method":"wait"}`, ""}})
	ws.Close()
	select {
	case <-handler.closed:
	case <-time.After(time.Minute):
		t.Error("the request outlived its connection")
	}
}

type plainText struct{}

func (plainText) Result(result any) any      { return result }
func (plainText) Failure(message string) any { return "failed: " + message }
func (plainText) Request(message []byte) (string, any) {
	return "echo", map[string]string{"text": string(message)}
}

func TestTranslatedMessagesReachTheSameMethods(t *testing.T) {
	ws, _ := dialEcho(t, plainText{})
	converse(t, ws, [][2]string{{"hello", `"hello"`}, {strings.Repeat("x", 201), `"failed: Too long."`}})
}
