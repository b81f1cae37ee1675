package bridge

import (
	"slices"

	"apdubridge/apps"
)

const (
	maxMessage         = 1 << 20
	maxStrangerMessage = 4 << 10 // from a site without any scope
	maxDepth           = 64
	maxIDSize          = 256
	maxListItems       = 1024
	maxInFlight        = 32
	maxUnreadNotes     = 1024
	maxSiteConns       = 64
	maxConns           = 512
	maxQuestions       = 4
)

var (
	errMessageSize = apps.Errorf(apps.TooLarge, "The message is over the limit of 1 MiB, or of 4 KiB for a site without a scope. Send less, or ask for access first.")
	errDepth       = apps.Errorf(apps.TooLarge, "The message is nested more than %d levels deep. Flatten it.", maxDepth)
	errInFlight    = apps.Errorf(apps.TooLarge, "This connection already has %d requests in flight. Wait for an answer first.", maxInFlight)
	errSiteConns   = apps.Errorf(apps.TooLarge, "This site already has %d connections to the bridge. Close some of its tabs.", maxSiteConns)
	errConns       = apps.Errorf(apps.TooLarge, "The bridge already has %d connections. Close some tabs.", maxConns)
	errStopping    = apps.Errorf(apps.Disconnected, "The bridge is stopping. Start it and try again.")
)

// admit registers a connection. If the bridge is full, one with a scope takes
// the place of the oldest without.
func (s *Server) admit(c *conn) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	c.scopes = s.scopesOf(c)
	switch {
	case s.stopping:
		return errStopping
	case !c.trusted && s.countConns(c.origin) >= maxSiteConns:
		return errSiteConns
	case len(s.conns) >= maxConns:
		i := slices.IndexFunc(s.conns, func(other *conn) bool { return len(other.scopes) == 0 })
		if i < 0 || len(c.scopes) == 0 {
			return errConns
		}
		go s.conns[i].socket.hangUp(closeTooMany)
		s.conns = slices.Delete(s.conns, i, i+1)
	}
	s.conns = append(s.conns, c)
	s.running.Add(1)
	return nil
}

func (s *Server) countConns(origin string) (count int) {
	for _, c := range s.conns {
		if c.origin == origin {
			count++
		}
	}
	return count
}

// isTooDeep reports whether JSON text, valid or not, nests beyond maxDepth.
func isTooDeep(text []byte) bool {
	depth, quoted := 0, false
	for i := 0; i < len(text) && depth <= maxDepth; i++ {
		switch b := text[i]; {
		case quoted && b == '\\':
			i++
		case b == '"':
			quoted = !quoted
		case quoted:
		case b == '{' || b == '[':
			depth++
		case b == '}' || b == ']':
			depth--
		}
	}
	return depth > maxDepth
}
