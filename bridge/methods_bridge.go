package bridge

import (
	"encoding/json"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

func init() {
	define("bridge.info", needsNothing, bridgeInfo)
	define("access.request", needsNothing, accessRequest)
	define("request.cancel", needsNothing, requestCancel)
}

type infoResult struct {
	identity
	Scopes    sites.Scopes `json:"scopes"`
	Simulated bool         `json:"simulated"`
}

func bridgeInfo(c *call, _ nothing) (infoResult, error) {
	return infoResult{c.server.identity(), c.currentScopes(), c.server.config.Simulated}, nil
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
	if missing := wanted.Without(c.currentScopes()); len(missing) > 0 {
		err = c.askUser(missing)
	}
	return scopeList{c.currentScopes()}, err
}

type cancelParams struct {
	ID json.RawMessage `json:"id"`
}

var errCancelled = apps.Errorf(apps.Cancelled, "The request was cancelled. If the Ledger still shows it, reject it there.")

// requestCancel succeeds for a request that is over, since its answer may be on the way.
func requestCancel(c *call, p cancelParams) (nothing, error) {
	id := canonicalID(p.ID)
	if id == nil {
		return nothing{}, invalid(`The parameter "id" must be the number or text that the request had as its id.`)
	}
	c.server.locked(func() {
		if other := c.calls[string(id)]; other != nil {
			other.cancel(errCancelled)
		}
	})
	return nothing{}, nil
}
