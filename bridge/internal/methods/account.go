package methods

import (
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/sites"
)

type chainParams struct {
	Chain string `json:"chain"`
}

type accountsResult struct {
	Accounts []sites.Account `json:"accounts"`
}

func accountList(c *call, p chainParams) (accountsResult, error) {
	_, err := chooserFor(p.Chain)
	return accountsResult{c.Visit.Rights().On(p.Chain)}, err
}

func accountForget(c *call, p chainParams) (nothing, error) {
	if _, err := chooserFor(p.Chain); err != nil {
		return nothing{}, err
	}
	return nothing{}, c.Visit.Forget(p.Chain)
}

type accountRequestParams struct {
	target
	chainParams
	Change bool `json:"change,omitempty"`
}

func accountRequest(c *call, p accountRequestParams) (accountsResult, error) {
	listed, err := accountList(c, p.chainParams)
	if err != nil || (len(listed.Accounts) > 0 && !p.Change) {
		return listed, err
	}
	if !p.Change && c.Visit.Scopes().Has(p.Chain) {
		usual, err := c.usualAccount(p.Chain, p.target)
		if err != nil {
			return listed, err
		}
		if usual != nil {
			return accountsResult{[]sites.Account{*usual}}, nil
		}
	}
	if c.Visit.Trusted {
		return listed, invalid("Accounts are chosen only for sites; this caller can use every one. Give the chain's methods a path.")
	}
	if err := c.Visit.Ask(c.ctx, access.Wish{Chain: p.Chain}, c.announceQuestion); err != nil {
		return listed, err
	}
	return accountList(c, p.chainParams)
}

// usualAccount reads the device, so from here on the call depends on the scope.
func (c *call) usualAccount(chain string, t target) (*sites.Account, error) {
	if err := c.Visit.Begin(c.request, access.Need{Scope: chain}); err != nil {
		return nil, err
	}
	defer c.Visit.End(c.request)
	chooser, _ := chooserFor(chain)
	return chooser.usual(c.forChain(chain), t)
}
