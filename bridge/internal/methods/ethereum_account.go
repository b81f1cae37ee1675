package methods

import (
	"strings"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/bridge/sites"
	"apdubridge/internal/expected"
)

type ethereumKeyParams struct {
	target
	Path *apps.Path `json:"path,omitempty"`
}

type ethereumSignerParams struct {
	ethereumKeyParams
	From hexBytes `json:"from,omitempty"`
}

// ethereumSigner returns the path that a request is for, if the site may use it, and expects its account.
func (c *chainCall) ethereumSigner(p ethereumSignerParams) (apps.Path, error) {
	if err := checkSize("from", p.From, len(ethereum.Address{})); err != nil {
		return nil, err
	}
	path := givenOr(p.Path, ethereum.DefaultPath())
	if c.limited {
		account, err := c.pick(p.Path, func(sites.Account) bool { return true })
		if err != nil {
			return nil, err
		}
		path = account.Path
	}
	return path, c.expect(p.From, atPath(path))
}

type ethereumAddressParams struct {
	ethereumKeyParams
	Confirm   bool   `json:"confirm,omitempty"`
	ChainCode bool   `json:"chainCode,omitempty"`
	ChainID   uint64 `json:"chainId,omitempty"`
}

type ethereumAccount struct {
	Address   ethereum.Address `json:"address"`
	PublicKey ethereumHex      `json:"publicKey"`
	ChainCode ethereumHex      `json:"chainCode,omitempty"`
}

func ethereumGetAddress(c chainCall, p ethereumAddressParams) (ethereumAccount, error) {
	if c.limited && p.ChainCode {
		return ethereumAccount{}, notChosen("a chain code would give it others")
	}
	path, err := c.ethereumSigner(ethereumSignerParams{ethereumKeyParams: p.ethereumKeyParams})
	if err != nil {
		return ethereumAccount{}, err
	}
	return ethereumApp(c, p.target, path, func(app *ethereum.App) (ethereumAccount, error) {
		account, err := readKey(c, p.Confirm, func(confirm bool) (ethereum.Account, error) {
			return app.Account(c.ctx, path, ethereum.AccountOptions{Confirm: confirm, ChainCode: p.ChainCode, ChainID: p.ChainID})
		})
		return ethereumAccount{account.Address, account.PublicKey, account.ChainCode}, err
	})
}

func readEthereumChoice(c chainCall, t target, chosen choice) (sites.Account, error) {
	path := givenOr(chosen.Path, ethereum.DefaultPath())
	read, err := ethereumGetAddress(c, ethereumAddressParams{ethereumKeyParams: ethereumKeyParams{t, &path}})
	if err == nil && chosen.Address != "" && !strings.EqualFold(chosen.Address, read.Address.String()) {
		err = expected.ErrOtherKey
	}
	return sites.Account{Chain: "ethereum", Path: path, Address: read.Address.String()}, err
}
