package bridge

import (
	"slices"
	"time"

	"apdubridge/bridge/device"
)

// announce passes the hub's news on to whoever may hear it.
func (s *Server) announce(change device.Change, info device.Info) {
	s.refreshPages()
	if change == device.HolderChanged {
		return
	}
	method := "device.attached"
	if change == device.Detached {
		method = "device.detached"
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.conns {
		if !c.isStranger() {
			c.rpc.Notify(method, info)
		}
	}
}

const refreshDelay = 50 * time.Millisecond // gathers a burst of changes

// refreshPages tells our own pages, shortly, that what they show has changed.
func (s *Server) refreshPages() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.refreshDue || !slices.ContainsFunc(s.conns, (*conn).isOwnPage) {
		return
	}
	s.refreshDue = true
	time.AfterFunc(refreshDelay, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.refreshDue = false
		for _, c := range s.conns {
			if c.isOwnPage() {
				c.rpc.Notify("page.refresh", struct{}{})
			}
		}
	})
}

func (c *conn) isOwnPage() bool { return c.Visit.IsOwnPage() }
