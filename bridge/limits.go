package bridge

import (
	"slices"

	"apdubridge/apps"
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/internal/rpc"
)

const (
	maxMessage         = 1 << 20
	maxStrangerMessage = 4 << 10 // from a site without any scope
	maxSiteConns       = 64
	maxConns           = 512
)

var (
	errMessageSize = apps.Errorf(apps.TooLarge, "The message is over the limit of 1 MiB, or of 4 KiB for a site without a scope. Send less, or ask for access first.")
	errSiteConns   = apps.Errorf(apps.TooLarge, "This site already has %d connections to the bridge. Close some of its tabs. A page should keep one connection for all its calls.", maxSiteConns)
	errConns       = apps.Errorf(apps.TooLarge, "The bridge already has %d connections. Close some tabs.", maxConns)
	errStopping    = apps.Errorf(apps.Disconnected, "The bridge is stopping. Start it and try again.")
)

// admit registers a connection. If the bridge is full, it takes the place of a
// stranger, so that a new site can always ask.
func (s *Server) admit(c *conn) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.stopping:
		return errStopping
	case !c.Visit.Trusted && s.countConns(c.Visit.Origin) >= maxSiteConns:
		return errSiteConns
	case len(s.conns) >= maxConns:
		if !s.evictStranger() {
			return errConns
		}
	}
	s.conns = append(s.conns, c)
	s.running.Add(1)
	return nil
}

// evictStranger closes the oldest stranger of the largest crowd, if there is any. It needs mu.
func (s *Server) evictStranger() bool {
	var places []int
	var origins []string
	for i, c := range s.conns {
		if c.isStranger() {
			places, origins = append(places, i), append(origins, c.Visit.Origin)
		}
	}
	if places == nil {
		return false
	}
	i := places[access.MostCrowded(origins)]
	s.conns[i].rpc.Evict()
	s.conns = slices.Delete(s.conns, i, i+1)
	return true
}

func (s *Server) countConns(origin string) (count int) {
	for _, c := range s.conns {
		if c.Visit.Origin == origin {
			count++
		}
	}
	return count
}

// Allowance also looks at sites.json, so that a request sent after a change
// never beats the news of that change.
func (c *conn) Allowance() rpc.Allowance {
	if !c.Visit.Trusted {
		c.server.keeper.Refresh()
	}
	if c.isStranger() {
		return rpc.Allowance{Size: maxStrangerMessage, TooLarge: errMessageSize, Budget: c.server.budgets.strangers, Owner: c.Visit.Origin}
	}
	return rpc.Allowance{Size: maxMessage, TooLarge: errMessageSize, Budget: c.server.budgets.allowed, Owner: c.Visit.Origin}
}

// budgets bound the memory of all unanswered requests. Strangers have their own, as they are many.
type budgets struct{ allowed, strangers *rpc.Budget }

func newBudgets() budgets {
	return budgets{allowed: rpc.NewBudget(48 << 20), strangers: rpc.NewBudget(4 << 20)}
}
