package bridge

import (
	"slices"

	"apdubridge/apps"
)

const (
	maxMessage         = 1 << 20
	maxStrangerMessage = 4 << 10 // from a site without any scope
	maxSiteConns       = 64
	maxConns           = 512
)

var (
	errMessageSize = apps.Errorf(apps.TooLarge, "The message is over the limit of 1 MiB, or of 4 KiB for a site without a scope. Send less, or ask for access first.")
	errSiteConns   = apps.Errorf(apps.TooLarge, "This site already has %d connections to the bridge. Close some of its tabs.", maxSiteConns)
	errConns       = apps.Errorf(apps.TooLarge, "The bridge already has %d connections. Close some tabs.", maxConns)
	errStopping    = apps.Errorf(apps.Disconnected, "The bridge is stopping. Start it and try again.")
)

// admit registers a connection. If the bridge is full, one that has been allowed
// something takes the place of the oldest stranger.
func (s *Server) admit(c *conn) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.stopping:
		return errStopping
	case !c.Visit.Trusted && s.countConns(c.Visit.Origin) >= maxSiteConns:
		return errSiteConns
	case len(s.conns) >= maxConns:
		i := slices.IndexFunc(s.conns, (*conn).isStranger)
		if i < 0 || c.isStranger() {
			return errConns
		}
		s.conns[i].rpc.Evict()
		s.conns = slices.Delete(s.conns, i, i+1)
	}
	s.conns = append(s.conns, c)
	s.running.Add(1)
	return nil
}

func (s *Server) countConns(origin string) (count int) {
	for _, c := range s.conns {
		if c.Visit.Origin == origin {
			count++
		}
	}
	return count
}

// MessageLimit also looks at sites.json, so that a request sent after a change
// never beats the news of that change.
func (c *conn) MessageLimit() (size int, tooLarge error) {
	if !c.Visit.Trusted {
		c.server.keeper.Refresh()
	}
	if c.isStranger() {
		return maxStrangerMessage, errMessageSize
	}
	return maxMessage, errMessageSize
}
