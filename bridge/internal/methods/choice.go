package methods

import (
	"reflect"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	"apdubridge/apps/ton"
	"apdubridge/bridge/sites"
)

const maxChosen = 32

// choice is an account that the user has picked on one of our pages.
type choice struct {
	Path    *apps.Path `json:"path"`
	Address string     `json:"address,omitempty"` // as the page showed it

	Wallet      *ton.Contract `json:"wallet,omitempty"`
	SubwalletID *uint32       `json:"subwalletId,omitempty"`
	Testnet     *bool         `json:"testnet,omitempty"`

	KeyID *uint32     `json:"keyId,omitempty"`
	Curve *flow.Curve `json:"curve,omitempty"`
	Hash  *flow.Hash  `json:"hash,omitempty"`
}

// chooser is how one chain's accounts are read from the device.
type chooser struct {
	most int
	read func(chainCall, target, choice) (sites.Account, error)
	// usual returns the default account, or nil if the device has none.
	usual func(chainCall, target) (*sites.Account, error)
}

func chooserFor(chain string) (chooser, error) {
	switch chain {
	case "ton":
		return chooser{1, readTONChoice, emptyChoice(readTONChoice)}, nil
	case "ethereum":
		return chooser{maxChosen, readEthereumChoice, emptyChoice(readEthereumChoice)}, nil
	case "flow":
		return chooser{maxChosen, readFlowChoice, firstFlowSlot}, nil
	}
	return chooser{}, invalid(`The parameter "chain" must be ton, ethereum or flow, not %.40q.`, chain)
}

func emptyChoice(read func(chainCall, target, choice) (sites.Account, error)) func(chainCall, target) (*sites.Account, error) {
	return func(c chainCall, t target) (*sites.Account, error) {
		account, err := read(c, t, choice{})
		return &account, err
	}
}

// readChoices takes each account from the device itself, whatever the page has worked out.
func (c *call) readChoices(chain string, t target, choices []choice) (accounts []sites.Account, err error) {
	chooser, err := chooserFor(chain)
	if err != nil {
		return nil, err
	}
	if len(choices) == 0 || len(choices) > chooser.most {
		return nil, invalid("%d accounts are chosen. Choose at least 1, and at most %d.", len(choices), chooser.most)
	}
	for _, chosen := range choices {
		account, err := chooser.read(c.forChain(chain), t, chosen)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(accounts, func(earlier sites.Account) bool { return reflect.DeepEqual(earlier, account) }) {
			accounts = append(accounts, account)
		}
	}
	return accounts, nil
}
