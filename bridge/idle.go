package bridge

import (
	"net"
	"net/http"
	"sync"
	"time"
)

// idleWatch closes expired once there has been no connection and no busy
// device for a while. With a limit of zero it never does, and sets no timer.
type idleWatch struct {
	limit   time.Duration
	busy    func() bool
	expired chan struct{}

	mu    sync.Mutex
	open  int
	timer *time.Timer // nil once there is nothing to time
}

func newIdleWatch(limit time.Duration, busy func() bool) *idleWatch {
	w := &idleWatch{limit: limit, busy: busy, expired: make(chan struct{})}
	w.mu.Lock()
	defer w.mu.Unlock()
	if limit > 0 {
		w.timer = time.AfterFunc(limit, w.check)
	}
	return w
}

// track counts HTTP connections, silent ones too. A WebSocket counts itself.
func (w *idleWatch) track(_ net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		w.add(1)
	case http.StateClosed, http.StateHijacked:
		w.add(-1)
	}
}

func (w *idleWatch) add(connections int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.open += connections; w.open == 0 && w.timer != nil {
		w.timer.Reset(w.limit)
	}
}

func (w *idleWatch) check() {
	busy := w.busy()
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.open > 0 || w.timer == nil:
	case busy:
		w.timer.Reset(w.limit)
	default:
		w.timer = nil
		close(w.expired)
	}
}

func (w *idleWatch) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Stop()
		w.timer = nil
	}
}
