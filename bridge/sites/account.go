package sites

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	"apdubridge/apps/ton"
)

// Account is an account that the user chose for a site, with all that finds the same key and wallet again.
type Account struct {
	Chain     string    `json:"chain"`
	Path      apps.Path `json:"path"`
	Address   string    `json:"address"`
	PublicKey string    `json:"publicKey,omitempty"` // TON and Flow, in hex

	// For TON.
	Wallet      ton.Contract `json:"wallet,omitempty"`
	SubwalletID *uint32      `json:"subwalletId,omitempty"`
	Testnet     *bool        `json:"testnet,omitempty"`
	RawAddress  string       `json:"rawAddress,omitempty"`
	StateInit   string       `json:"stateInit,omitempty"`

	// For Flow.
	KeyID *uint32    `json:"keyId,omitempty"`
	Curve flow.Curve `json:"curve,omitempty"`
	Hash  flow.Hash  `json:"hash,omitempty"`
}

var (
	ethereumAddress = regexp.MustCompile(`^0x[0-9a-fA-F]{40}$`)
	flowAddress     = regexp.MustCompile(`^0x[0-9a-f]{16}$`)
)

// completed checks an account that a person may have written, and fills in the defaults.
func (a Account) completed() (Account, error) {
	a.Chain, a.Address = strings.ToLower(strings.TrimSpace(a.Chain)), strings.TrimSpace(a.Address)
	a.PublicKey = strings.TrimPrefix(strings.ToLower(strings.TrimSpace(a.PublicKey)), "0x")
	switch {
	case a.Path == nil:
		return a, errors.New(`an account lacks its "path"`)
	case a.Chain == "ton":
		return a.completedTON()
	case a.Chain == "flow":
		return a.completedFlow()
	case a.Chain != "ethereum":
		return a, fmt.Errorf(`an account's "chain" is ton, ethereum or flow, not %.40q`, a.Chain)
	case !ethereumAddress.MatchString(a.Address):
		return a, fmt.Errorf("%.60q is not an Ethereum address, which is 0x and 40 hex digits", a.Address)
	}
	return a, nil
}

func (a Account) completedTON() (Account, error) {
	address, err := ton.ParseAddress(a.Address)
	if err != nil {
		return a, err
	}
	usual := ton.DefaultWallet()
	a.Wallet = cmp.Or(a.Wallet, usual.Contract)
	a.SubwalletID = cmp.Or(a.SubwalletID, &usual.SubwalletID)
	a.Testnet = cmp.Or(a.Testnet, &address.Testnet)
	wallet := ton.Wallet{Path: a.Path, Contract: a.Wallet, SubwalletID: *a.SubwalletID, Testnet: *a.Testnet}
	if err := wallet.Check(); err != nil {
		return a, err
	}
	key, keyErr := hex.DecodeString(a.PublicKey)
	derived, err := wallet.Account(key)
	if keyErr != nil || err != nil || derived.Address.Raw() != address.Raw() {
		return a, fmt.Errorf(`the TON account %s does not follow from its "publicKey" and "wallet"`, address)
	}
	a.Address, a.RawAddress, a.StateInit = derived.Address.String(), derived.Address.Raw(), derived.StateInit.String()
	return a, nil
}

func (a Account) completedFlow() (Account, error) {
	const keySize = 64
	usual := flow.DefaultKey()
	a.Curve, a.Hash = cmp.Or(a.Curve, usual.Curve), cmp.Or(a.Hash, usual.Hash)
	a.Address = "0x" + strings.TrimPrefix(strings.ToLower(a.Address), "0x")
	if !flowAddress.MatchString(a.Address) {
		return a, fmt.Errorf("%.40q is not a Flow address, which is 0x and 16 hex digits", a.Address)
	}
	if key, err := hex.DecodeString(a.PublicKey); err != nil || len(key) != keySize || a.KeyID == nil {
		return a, fmt.Errorf(`the Flow account %s needs a "keyId", and a "publicKey" of %d hex digits`, a.Address, 2*keySize)
	}
	return a, flow.Key{Path: a.Path, Curve: a.Curve, Hash: a.Hash}.Check()
}
