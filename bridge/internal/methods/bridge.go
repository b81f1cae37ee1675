package methods

import (
	"cmp"
	"encoding/json"

	"apdubridge/apps"
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/sites"
)

// Identity is all that anyone may know without asking the user.
type Identity struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Protocol int    `json:"protocol"`
}

type infoResult struct {
	Identity
	Scopes    sites.Scopes `json:"scopes"`
	Simulated bool         `json:"simulated"`
}

func bridgeInfo(c *call, _ nothing) (infoResult, error) {
	return infoResult{c.Bridge.Identity, c.Visit.Scopes(), c.Bridge.Simulated}, nil
}

type scopeList struct {
	Scopes []string `json:"scopes"`
}

func accessRequest(c *call, p scopeList) (scopeList, error) {
	wanted, err := sites.ParseScopes(p.Scopes)
	if err = cmp.Or(err, wanted.CheckFor(c.Visit.Origin)); err != nil {
		return scopeList{}, invalid(`In the parameter "scopes", %v.`, err)
	}
	if len(wanted) == 0 {
		return scopeList{}, invalid(`The parameter "scopes" is empty. Choose from %s.`, sites.All())
	}
	if wanted.Has(sites.Extension) && len(wanted) > 1 {
		return scopeList{}, invalid(`The scope %q is a question of its own. Ask for the others apart.`, sites.Extension)
	}
	if missing := wanted.Without(c.Visit.Scopes()); len(missing) > 0 {
		err = c.Visit.Ask(c.ctx, access.Wish{Scopes: missing}, c.announceQuestion)
	}
	return scopeList{c.Visit.Scopes()}, err
}

// announceQuestion tells the site where the user can answer. The wait for that follows.
func (c *call) announceQuestion(pending access.Pending) {
	c.request.Notify("access.pending", pending)
	c.request.Blocking()
}

type cancelParams struct {
	ID json.RawMessage `json:"id"`
}

var errCancelled = apps.Errorf(apps.Cancelled, "The request was cancelled. If the Ledger still shows it, reject it there.")

// requestCancel succeeds for a request that is over, since its answer may be on the way.
func requestCancel(c *call, p cancelParams) (nothing, error) {
	return nothing{}, c.request.CancelOther(p.ID, errCancelled)
}
