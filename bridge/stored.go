package bridge

import (
	"context"
	"time"
)

func (s *Server) watchSites(ctx context.Context) {
	if s.config.Sites == nil {
		return
	}
	s.loadSites()
	s.running.Go(func() {
		if err := s.config.Sites.Watch(ctx, s.loadSites); err != nil {
			s.config.Log.Warn("cannot watch the stored sites, so a change takes effect at a site's next message", "reason", err)
		}
	})
}

// stampLife spares a burst of messages a system call each. A command takes
// longer than this to exit, so whatever follows one sees its change.
const stampLife = 500 * time.Microsecond

// checkSites loads sites.json if it has changed.
func (s *Server) checkSites() {
	if s.config.Sites == nil {
		return
	}
	s.reading.Lock()
	defer s.reading.Unlock()
	if now := time.Now(); now.Sub(s.stampedAt) > stampLife {
		if s.stampedAt = now; !s.stamp.Equal(s.config.Sites.Stamp()) {
			s.readSites()
		}
	}
}

func (s *Server) loadSites() {
	s.reading.Lock()
	defer s.reading.Unlock()
	s.readSites()
}

// readSites needs the reading lock.
func (s *Server) readSites() {
	s.stamp = s.config.Sites.Stamp()
	stored, err := s.config.Sites.Load()
	var isNews bool
	s.changeGrants(func() {
		for origin := range s.stored {
			if err == nil && stored[origin] == nil { // revoked by a command or an editor
				s.dropPassingGrants(origin)
			}
		}
		isNews = err != nil && (s.storeErr == nil || s.storeErr.Error() != err.Error())
		s.stored, s.storeErr = stored, err
	})
	if isNews {
		s.config.Log.Error("no stored site is let in", "reason", err)
	}
}
