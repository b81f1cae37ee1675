package bridge

import (
	"maps"
	"slices"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

func init() {
	define("consent.get", needsTrust, consentGet)
	define("consent.answer", needsTrust, consentAnswer)
	define("sites.list", needsTrust, sitesList)
	define("sites.revoke", needsTrust, sitesRevoke)
	define("simulator.getScreen", needsTrust, simulatorGetScreen)
	define("simulator.press", needsTrust, simulatorPress)
}

const refreshDelay = 50 * time.Millisecond // gathers a burst of changes

// refreshPages tells our own pages, shortly, that what they show has changed. It needs mu.
func (s *Server) refreshPages() {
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
				c.notify("page.refresh", nothing{})
			}
		}
	})
}

type siteRow struct {
	Origin string       `json:"origin"`
	Scopes sites.Scopes `json:"scopes"`
	Stored bool         `json:"stored"`
}

func sitesList(c *call, _ nothing) ([]siteRow, error) {
	s := c.server
	s.checkSites()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.storeErr != nil {
		return nil, storeError(s.storeErr)
	}
	rows := []siteRow{}
	grants := s.allGrants()
	for _, origin := range slices.Sorted(maps.Keys(grants)) {
		rows = append(rows, siteRow{origin, grants[origin], len(s.stored[origin]) > 0})
	}
	return rows, nil
}

type revokeParams struct {
	Origin string `json:"origin"`
}

func sitesRevoke(c *call, p revokeParams) (nothing, error) {
	origin, err := sites.ParseOrigin(p.Origin)
	if err != nil {
		return nothing{}, invalid(`In the parameter "origin", %v.`, err)
	}
	return nothing{}, c.server.revoke(origin)
}

var errNoSimulator = apps.Errorf(apps.Unsupported, "The bridge is not using the simulator. Start it with --simulate.")

func simulatorGetScreen(c *call, _ nothing) (simulator.Screen, error) {
	if c.server.config.Simulator == nil {
		return simulator.Screen{}, errNoSimulator
	}
	return c.server.config.Simulator.Screen(), nil
}

type pressParams struct {
	ID      int  `json:"id"`
	Approve bool `json:"approve"`
}

func simulatorPress(c *call, p pressParams) (nothing, error) {
	if c.server.config.Simulator == nil {
		return nothing{}, errNoSimulator
	}
	decision := simulator.Reject
	if p.Approve {
		decision = simulator.Approve
	}
	return nothing{}, c.server.config.Simulator.Press(p.ID, decision)
}
