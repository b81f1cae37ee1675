package methods

import (
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/ton"
)

// The lists that our pages offer accounts from.

const (
	accountsAtOnce = 5
	maxListLength  = 1000
)

type listParams struct {
	target
	Chain string `json:"chain"`
	// List and From ask for more of one list. Without them, the answer has the start of each.
	List string `json:"list,omitempty"`
	From uint32 `json:"from,omitempty"`
	// Path asks for the accounts at one path instead.
	Path *apps.Path `json:"path,omitempty"`
}

type listedAccount struct {
	List    string       `json:"list"`
	Index   uint32       `json:"index"`
	Path    apps.Path    `json:"path"`
	Address string       `json:"address"`
	Wallet  ton.Contract `json:"wallet,omitempty"`
	Testnet bool         `json:"testnet,omitempty"`
}

func pageListAccounts(c *call, p listParams) ([]listedAccount, error) {
	switch {
	case p.From > maxListLength-accountsAtOnce:
		return nil, invalid("A list ends after %d accounts. Give the path of a later one.", maxListLength)
	case p.Path != nil && (p.List != "" || p.From != 0):
		return nil, invalid(`Give either "path", or "list" and "from".`)
	case p.Chain == "ethereum":
		return listEthereumAccounts(c.forChain(p.Chain), p)
	case p.Chain == "ton":
		return listTONAccounts(c.forChain(p.Chain), p)
	}
	return nil, invalid(`The parameter "chain" must be ethereum or ton. Flow's accounts come from flow.listSlots.`)
}

// wanted returns those of a chain's lists that were asked for.
func (p listParams) wanted(lists ...string) ([]string, error) {
	if p.List == "" {
		return lists, nil
	}
	if !slices.Contains(lists, p.List) {
		return nil, invalid(`The parameter "list" must be one of %v.`, lists)
	}
	return []string{p.List}, nil
}
