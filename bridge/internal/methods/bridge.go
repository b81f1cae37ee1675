package methods

import (
	"encoding/json"

	"apdubridge/apps"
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
	if err != nil {
		return scopeList{}, invalid(`In the parameter "scopes", %v.`, err)
	}
	if len(wanted) == 0 {
		return scopeList{}, invalid(`The parameter "scopes" is empty. Choose from %s.`, sites.All())
	}
	if missing := wanted.Without(c.Visit.Scopes()); len(missing) > 0 {
		err = c.Visit.Ask(c.ctx, missing, c.announceQuestion)
	}
	return scopeList{c.Visit.Scopes()}, err
}

// announceQuestion tells the site where the user can answer. The wait for that follows.
func (c *call) announceQuestion(url string) {
	c.request.Notify("access.pending", map[string]string{"url": url})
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
