package bridge

import (
	"context"
	"log/slog"
	"time"
)

const strangerLinesPerMinute = 60

// logBudget keeps visitors without a scope from flushing the log.
type logBudget struct {
	since time.Time
	lines int
}

func (s *Server) logStranger(message string, args ...any) {
	var lines int
	s.locked(func() {
		if time.Since(s.strangers.since) > time.Minute {
			s.strangers = logBudget{since: time.Now()}
		}
		s.strangers.lines++
		lines = s.strangers.lines
	})
	if lines <= strangerLinesPerMinute {
		s.config.Log.Info(message, args...)
	} else if lines == strangerLinesPerMinute+1 {
		s.config.Log.Warn("too many requests without a scope; the rest of this minute's are not logged")
	}
}

// logOutcome logs an error's kind and never its message, which can quote the request.
func (c *call) logOutcome(method string, err error) {
	outcome := "ok"
	switch {
	case err != nil:
		outcome = string(explain(err).Kind)
	case method == "apdu.exchange":
		c.countRaw()
		return
	case method == "bridge.info" || method == "device.list" || c.method.needs == needsTrust: // pages keep asking these
		return
	}
	log := c.server.config.Log.Info
	if len(c.currentScopes()) == 0 {
		log = c.server.logStranger
	}
	log("request", "site", c.String(), "method", method, "outcome", outcome)
}

// rawCount is a connection's successful exchanges that are not logged yet.
type rawCount struct {
	count    int
	loggedAt time.Time
}

// countRaw logs a connection's first exchange, and then a count each minute.
func (c *conn) countRaw() {
	var due bool
	c.server.locked(func() {
		c.raw.count++
		due = time.Since(c.raw.loggedAt) > time.Minute
	})
	if due {
		c.logRawCount()
	}
}

func (c *conn) logRawCount() {
	var count int
	c.server.locked(func() { count, c.raw = c.raw.count, rawCount{loggedAt: time.Now()} })
	if count > 0 {
		c.server.config.Log.Info("request", "site", c.String(), "method", "apdu.exchange", "outcome", "ok", "count", count)
	}
}

func (c *conn) debug(what string, message []byte) {
	if log := c.server.config.Log; log.Enabled(context.Background(), slog.LevelDebug) {
		log.Debug(what, "site", c.String(), "message", string(message))
	}
}
