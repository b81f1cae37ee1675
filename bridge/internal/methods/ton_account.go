package methods

import (
	"cmp"
	"crypto/ed25519"
	"encoding/hex"

	"apdubridge/apps"
	"apdubridge/apps/ton"
	"apdubridge/bridge/sites"
	"apdubridge/internal/expected"
)

type tonWalletParams struct {
	target
	Path        *apps.Path    `json:"path,omitempty"`
	Testnet     *bool         `json:"testnet,omitempty"`
	Masterchain bool          `json:"masterchain,omitempty"`
	Wallet      *ton.Contract `json:"wallet,omitempty"`
	SubwalletID *uint32       `json:"subwalletId,omitempty"`
}

// or fills in what the parameters leave out.
func (p tonWalletParams) or(usual ton.Wallet) ton.Wallet {
	return ton.Wallet{
		Path: givenOr(p.Path, usual.Path), Contract: givenOr(p.Wallet, usual.Contract),
		SubwalletID: givenOr(p.SubwalletID, usual.SubwalletID), Masterchain: p.Masterchain, Testnet: givenOr(p.Testnet, usual.Testnet),
	}
}

func (p tonWalletParams) fit(a sites.Account) bool {
	return !p.Masterchain && absentOr(p.Wallet, a.Wallet) && absentOr(p.SubwalletID, *a.SubwalletID) && absentOr(p.Testnet, *a.Testnet)
}

type tonSignerParams struct {
	tonWalletParams
	PublicKey hexBytes `json:"publicKey,omitempty"`
}

// tonSigner returns the wallet that a request is for, if the site may use it, and expects its key.
func (c *chainCall) tonSigner(p tonSignerParams) (ton.Wallet, error) {
	if err := checkSize("publicKey", p.PublicKey, ed25519.PublicKeySize); err != nil {
		return ton.Wallet{}, err
	}
	usual := ton.DefaultWallet()
	if c.limited {
		account, err := c.pick(p.Path, p.fit)
		if err != nil {
			return ton.Wallet{}, err
		}
		usual = ton.Wallet{Path: account.Path, Contract: account.Wallet, SubwalletID: *account.SubwalletID, Testnet: *account.Testnet}
	}
	wallet := p.or(usual)
	return wallet, c.expect(p.PublicKey, atPath(wallet.Path))
}

type tonAccount struct {
	Address    string   `json:"address"`
	RawAddress string   `json:"rawAddress"`
	PublicKey  hexBytes `json:"publicKey"`
	StateInit  string   `json:"stateInit"`
}

func newTONAccount(a ton.Account) tonAccount {
	return tonAccount{a.Address.String(), a.Address.Raw(), hexBytes(a.PublicKey), a.StateInit.String()}
}

type tonAddressParams struct {
	tonWalletParams
	Confirm bool `json:"confirm,omitempty"`
}

func tonGetAddress(c chainCall, p tonAddressParams) (tonAccount, error) {
	wallet, err := c.tonSigner(tonSignerParams{tonWalletParams: p.tonWalletParams})
	if err = cmp.Or(err, wallet.Check()); err != nil {
		return tonAccount{}, err
	}
	return withApp(c, p.target, ton.Name, ton.Open, func(app *ton.App) (tonAccount, error) {
		account, err := readKey(c, p.Confirm, func(confirm bool) (ton.Account, error) {
			if confirm {
				return app.ConfirmAccount(c.ctx, wallet)
			}
			return app.Account(c.ctx, wallet)
		})
		return newTONAccount(account), err
	})
}

func readTONChoice(c chainCall, t target, chosen choice) (sites.Account, error) {
	p := tonWalletParams{target: t, Path: chosen.Path, Testnet: chosen.Testnet, Wallet: chosen.Wallet, SubwalletID: chosen.SubwalletID}
	wallet := p.or(ton.DefaultWallet())
	if err := wallet.Check(); err != nil {
		return sites.Account{}, err
	}
	if onTestnetPath := wallet.Path[2] == 1|apps.Hardened; onTestnetPath != wallet.Testnet {
		return sites.Account{}, invalid("A testnet signature also works on the mainnet, so the two must not share a key. Use paths that start with 44'/607'/1' for the testnet, and for it alone.")
	}
	read, err := tonGetAddress(c, tonAddressParams{tonWalletParams: p})
	if shown, _ := ton.ParseAddress(chosen.Address); err == nil && chosen.Address != "" && shown.Raw() != read.RawAddress {
		err = expected.ErrOtherKey
	}
	return sites.Account{
		Chain: "ton", Path: wallet.Path, Address: read.Address, PublicKey: hex.EncodeToString(read.PublicKey),
		Wallet: wallet.Contract, SubwalletID: &wallet.SubwalletID, Testnet: &wallet.Testnet, RawAddress: read.RawAddress, StateInit: read.StateInit,
	}, err
}
