package bridge

import (
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"apdubridge/apps"
)

// tab is a page's connection.
type tab struct {
	t      testing.TB
	ws     *websocket.Conn
	closed chan struct{}

	mu      sync.Mutex
	lastID  int
	waiting map[string]chan answer
	notes   []answer // all that answers no request of ours
}

// answer is any message from the bridge.
type answer struct {
	t      testing.TB
	ID     json.RawMessage
	Result json.RawMessage
	Error  *struct {
		Code    int
		Message string
		Data    struct {
			Kind   apps.Kind
			Status string
		}
	}
	Method string
	Params json.RawMessage
	raw    string
}

// dial connects as origin, or as a local program if that is empty.
func (f *fixture) dial(origin, path string) (*websocket.Conn, *http.Response, error) {
	header := http.Header{}
	if origin != "" {
		header.Set("Origin", origin)
	}
	ws, response, err := (&websocket.Dialer{NetDialContext: f.listener.dial}).Dial("ws://"+testHost+path, header)
	if err == nil {
		f.t.Cleanup(func() { ws.Close() })
	}
	return ws, response, err
}

func (f *fixture) open(origin string) *tab { return f.openAt(origin, "/v1") }

func (f *fixture) openAt(origin, path string) *tab {
	f.t.Helper()
	ws, _, err := f.dial(origin, path)
	if err != nil {
		f.t.Fatal(err)
	}
	return newTab(f.t, ws)
}

func newTab(t testing.TB, ws *websocket.Conn) *tab {
	p := &tab{t: t, ws: ws, closed: make(chan struct{}), waiting: map[string]chan answer{}}
	go p.read()
	return p
}

func (p *tab) read() {
	defer close(p.closed)
	for {
		_, data, err := p.ws.ReadMessage()
		if err != nil {
			p.ws.Close()
			return
		}
		a := answer{t: p.t, raw: string(data)}
		if err := json.Unmarshal(data, &a); err != nil && !strings.Contains(a.raw, `"type"`) {
			p.t.Errorf("%v in %s", err, data)
		}
		p.mu.Lock()
		if waiting := p.waiting[string(a.ID)]; waiting != nil {
			waiting <- a
			delete(p.waiting, string(a.ID))
		} else {
			p.notes = append(p.notes, a)
		}
		p.mu.Unlock()
	}
}

// pending is a request that has been sent.
type pending struct {
	tab    *tab
	id     int
	answer chan answer
}

func (p *tab) send(method string, params any) pending {
	p.mu.Lock()
	p.lastID++
	id := p.lastID
	p.mu.Unlock()
	text, err := json.Marshal(object{"jsonrpc": "2.0", "id": id, "method": method, "params": params})
	if err != nil {
		p.t.Fatal(err)
	}
	return pending{p, id, p.sendText(strconv.Itoa(id), string(text)).answer}
}

// sendText sends anything, and expects an answer with that id.
func (p *tab) sendText(id, text string) pending {
	r := pending{tab: p, answer: make(chan answer, 1)}
	p.mu.Lock()
	p.waiting[id] = r.answer
	p.mu.Unlock()
	_ = p.ws.WriteMessage(websocket.TextMessage, []byte(text)) // wait tells if the connection has ended
	return r
}

func (p *tab) call(method string, params any) answer {
	p.t.Helper()
	return p.send(method, params).wait()
}

func (r pending) wait() answer {
	r.tab.t.Helper()
	select {
	case a := <-r.answer:
		return a
	case <-r.tab.closed:
		if r.done() {
			return <-r.answer
		}
	case <-time.After(8 * time.Minute):
	}
	r.tab.t.Fatal("no answer came")
	return answer{}
}

func (r pending) done() bool { return len(r.answer) > 0 }

// states lists the progress reported so far, separated by spaces.
func (r pending) states() string {
	var states []string
	for _, params := range r.tab.heard("request.progress") {
		if params["id"] == float64(r.id) {
			states = append(states, params["state"].(string))
		}
	}
	return strings.Join(states, " ")
}

// heard returns the parameters of the notifications of one kind so far.
func (p *tab) heard(method string) (all []object) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, note := range p.notes {
		if note.Method == method && method != "" {
			all = append(all, decode[object](p.t, note.Params))
		}
	}
	return all
}

func (p *tab) close() {
	p.ws.Close()
	<-p.closed
}

func (a answer) kind() apps.Kind {
	if a.Error == nil {
		return ""
	}
	return a.Error.Data.Kind
}

// ok returns the result if that is an object, and fails the test on an error.
func (a answer) ok() (result object) {
	a.t.Helper()
	if a.Error != nil {
		a.t.Fatalf("want a result, got %s", a.raw)
	}
	_ = json.Unmarshal(a.Result, &result)
	return result
}

// list returns a result that is a list of objects.
func (a answer) list() []object {
	a.t.Helper()
	a.ok()
	return decode[[]object](a.t, a.Result)
}

// fails expects an error of that kind, whose message has all the words.
func (a answer) fails(kind apps.Kind, words ...string) {
	a.t.Helper()
	if a.kind() != kind {
		a.t.Errorf("want %s, got %.400s", kind, a.raw)
		return
	}
	for _, word := range words {
		if !strings.Contains(a.Error.Message, word) {
			a.t.Errorf("want %q in %q", word, a.Error.Message)
		}
	}
}
