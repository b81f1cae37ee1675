package methods

import (
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/sites"
)

func sitesList(c *call, _ nothing) ([]access.Site, error) { return c.Bridge.Keeper.List() }

type siteParams struct {
	Origin string `json:"origin"`
}

func (p siteParams) origin() (string, error) {
	origin, err := sites.ParseOrigin(p.Origin)
	if err != nil {
		return "", invalid(`In the parameter "origin", %v.`, err)
	}
	return origin, nil
}

func sitesRevoke(c *call, p siteParams) (nothing, error) {
	origin, err := p.origin()
	if err != nil {
		return nothing{}, err
	}
	return nothing{}, c.Bridge.Keeper.Revoke(origin)
}

type dropScopesParams struct {
	siteParams
	scopeList
}

func sitesDropScopes(c *call, p dropScopesParams) (nothing, error) {
	origin, err := p.origin()
	if err != nil {
		return nothing{}, err
	}
	scopes, err := sites.ParseScopes(p.Scopes)
	if err != nil {
		return nothing{}, invalid(`In the parameter "scopes", %v.`, err)
	}
	return nothing{}, c.Bridge.Keeper.DropScopes(origin, scopes)
}

type setAccountsParams struct {
	siteParams
	chainParams
	target
	Accounts []choice `json:"accounts"`
}

func sitesSetAccounts(c *call, p setAccountsParams) (nothing, error) {
	origin, err := p.origin()
	if err != nil {
		return nothing{}, err
	}
	if len(p.Accounts) == 0 {
		return nothing{}, c.Bridge.Keeper.Forget(origin, p.Chain)
	}
	accounts, err := c.readChoices(p.Chain, p.target, p.Accounts)
	if err != nil {
		return nothing{}, err
	}
	return nothing{}, c.Bridge.Keeper.Replace(origin, accounts)
}
