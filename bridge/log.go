package bridge

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/internal/methods"
	"apdubridge/bridge/internal/rpc"
)

const strangerLinesPerMinute = 60

// strangerLog keeps visitors without a scope from flushing the log.
type strangerLog struct {
	logger *slog.Logger

	mu    sync.Mutex
	since time.Time
	lines int
}

func (l *strangerLog) log(message string, args ...any) {
	if lines := l.count(); lines <= strangerLinesPerMinute {
		l.logger.Info(message, args...)
	} else if lines == strangerLinesPerMinute+1 {
		l.logger.Warn("too many requests without a scope; the rest of this minute's are not logged")
	}
}

// count adds a line, and returns how many this minute has.
func (l *strangerLog) count() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.since) > time.Minute {
		l.since, l.lines = time.Now(), 0
	}
	l.lines++
	return l.lines
}

// Finished logs an error's kind and never its message, which can quote the request.
func (c *conn) Finished(name string, err error) {
	method := c.server.methods[name]
	if method == nil {
		name = "unknown"
	}
	outcome := "ok"
	switch {
	case err != nil:
		outcome = string(rpc.Explain(err).Kind)
	case name == "apdu.exchange":
		if c.raw.add() {
			c.logRawCount()
			c.record(name, outcome)
		}
		return
	case name == "bridge.info" || name == "device.list" || name == "account.list" || method.Needs.Scope == access.Trust: // pages keep asking these
		return
	}
	log := c.server.config.Log.Info
	if c.isStranger() {
		log = c.server.strangers.log
	}
	log("request", "site", c.Visit.String(), "method", name, "outcome", outcome)
	c.record(name, outcome)
}

// record keeps what others than our own pages did, for the home page.
func (c *conn) record(method, outcome string) {
	if !c.isOwnPage() && method != rpc.CancelMethod {
		c.server.shared.Activity.Add(methods.Event{Site: c.Visit.String(), Method: method, Outcome: outcome, Stranger: c.isStranger()})
		c.server.refreshPages()
	}
}

// rawCount is a connection's successful exchanges that are not logged yet.
type rawCount struct {
	mu      sync.Mutex
	count   int
	takenAt time.Time
}

// add reports whether a line is due: for a connection's first exchange, and then each minute.
func (r *rawCount) add() (due bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.count++
	return time.Since(r.takenAt) > time.Minute
}

func (r *rawCount) take() (count int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	count, r.count, r.takenAt = r.count, 0, time.Now()
	return count
}

func (c *conn) logRawCount() {
	if count := c.raw.take(); count > 0 {
		c.server.config.Log.Info("request", "site", c.Visit.String(), "method", "apdu.exchange", "outcome", "ok", "count", count)
	}
}

func (c *conn) Trace(direction string, message []byte) {
	if log := c.server.config.Log; log.Enabled(context.Background(), slog.LevelDebug) {
		log.Debug(direction, "site", c.Visit.String(), "message", string(message))
	}
}
