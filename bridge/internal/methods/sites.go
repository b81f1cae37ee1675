package methods

import (
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/sites"
)

func sitesList(c *call, _ nothing) ([]access.Site, error) { return c.Bridge.Keeper.List() }

type siteParams struct {
	Origin string `json:"origin"`
}

func sitesRevoke(c *call, p siteParams) (nothing, error) {
	origin, err := sites.ParseOrigin(p.Origin)
	if err != nil {
		return nothing{}, invalid(`In the parameter "origin", %v.`, err)
	}
	return nothing{}, c.Bridge.Keeper.Revoke(origin)
}
