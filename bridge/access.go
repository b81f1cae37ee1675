package bridge

import (
	"maps"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

var errRevoked = apps.Errorf(apps.NotPermitted, "This site's access to the Ledger was revoked. Connect again to ask for it.")

// permit says why the connection does not have what a method needs. It needs server.mu.
func (c *conn) permit(needs string) error {
	switch {
	case c.closed:
		return errClosed
	case c.server.stopping:
		return errStopping
	case needs == needsNothing, needs == needsTrust && c.trusted, needs == needsAnyScope && len(c.scopes) > 0, c.scopes.Has(needs):
		return nil
	case needs == needsTrust:
		return apps.Errorf(apps.NotPermitted, "This method is only for the bridge's own pages.")
	case needs == needsAnyScope:
		return apps.Errorf(apps.NotPermitted, "This site has not been allowed to use the Ledger. Ask for a scope with access.request.")
	}
	return apps.Errorf(apps.NotPermitted, "This site has not been allowed the scope %q. Ask for it with access.request.", needs)
}

// scopesOf needs mu.
func (s *Server) scopesOf(c *conn) sites.Scopes {
	if c.trusted {
		return sites.All()
	}
	return c.once.With(s.forRun[c.origin]).With(s.stored[c.origin])
}

// allGrants needs mu.
func (s *Server) allGrants() sites.Grants {
	grants := maps.Clone(s.forRun)
	for origin, scopes := range s.stored {
		grants[origin] = grants[origin].With(scopes)
	}
	for _, c := range s.conns {
		if len(c.once) > 0 {
			grants[c.origin] = grants[c.origin].With(c.once)
		}
	}
	return grants
}

// changeGrants makes a change take effect at once: a connection that loses a
// scope also loses its requests and its holds.
func (s *Server) changeGrants(change func()) {
	var losers []*conn
	s.locked(func() {
		change()
		for _, c := range s.conns {
			before := c.scopes
			if c.scopes = s.scopesOf(c); len(before.Without(c.scopes)) > 0 {
				losers = append(losers, c)
				c.cancelCalls(errRevoked)
			}
		}
		s.consent.settleGranted()
		s.refreshPages()
	})
	for _, c := range losers {
		c.client.Release("")
	}
}

// allowAlways gives a site scopes beyond its present connection.
func (s *Server) allowAlways(origin string, scopes sites.Scopes) error {
	if s.config.Sites == nil {
		s.changeGrants(func() { s.forRun[origin] = s.forRun[origin].With(scopes) })
		return nil
	}
	defer s.loadSites()
	return storeError(s.config.Sites.Allow(origin, scopes))
}

func (s *Server) revoke(origin string) error {
	s.changeGrants(func() { s.dropPassingGrants(origin) })
	s.config.Log.Info("revoked", "site", origin)
	if s.config.Sites == nil {
		return nil
	}
	defer s.loadSites()
	_, err := s.config.Sites.Revoke(origin)
	return storeError(err)
}

// dropPassingGrants ends what a site has besides the stored scopes. It needs mu.
func (s *Server) dropPassingGrants(origin string) {
	delete(s.forRun, origin)
	for _, c := range s.conns {
		if c.origin == origin {
			c.once = nil
		}
	}
}

func storeError(err error) error {
	if err == nil {
		return nil
	}
	return apps.Errorf(apps.NotPermitted, "The bridge %v.", err)
}
