package methods

import (
	"cmp"
	"encoding/base64"
	"errors"
	"time"

	"apdubridge/apps"
	"apdubridge/apps/ton"
)

type tonVersion struct {
	Name         string `json:"name"`
	Version      string `json:"version"`
	BlindSigning *bool  `json:"blindSigning,omitempty"`
	ExpertMode   *bool  `json:"expertMode,omitempty"`
}

func tonGetVersion(c chainCall, t target) (tonVersion, error) {
	return withApp(c, t, ton.Name, ton.Open, func(app *ton.App) (tonVersion, error) {
		name, err := app.Name(c.ctx)
		if err != nil {
			return tonVersion{}, err
		}
		settings, err := app.Settings(c.ctx)
		if errors.Is(err, apps.Unsupported) {
			return tonVersion{Name: name, Version: app.Version.String()}, nil
		}
		return tonVersion{name, app.Version.String(), &settings.BlindSigning, &settings.ExpertMode}, err
	})
}

type tonWalletParams struct {
	target
	Path        *apps.Path    `json:"path,omitempty"`
	Testnet     bool          `json:"testnet,omitempty"`
	Masterchain bool          `json:"masterchain,omitempty"`
	Wallet      *ton.Contract `json:"wallet,omitempty"`
	SubwalletID *uint32       `json:"subwalletId,omitempty"`
}

func (p tonWalletParams) wallet() ton.Wallet {
	usual := ton.DefaultWallet()
	return ton.Wallet{
		Path: givenOr(p.Path, usual.Path), Contract: givenOr(p.Wallet, usual.Contract),
		SubwalletID: givenOr(p.SubwalletID, usual.SubwalletID), Masterchain: p.Masterchain, Testnet: p.Testnet,
	}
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
	if err := p.wallet().Check(); err != nil {
		return tonAccount{}, err
	}
	return withApp(c, p.target, ton.Name, ton.Open, func(app *ton.App) (tonAccount, error) {
		read := app.Account
		if p.Confirm {
			read = app.ConfirmAccount
		}
		account, err := read(c.ctx, p.wallet())
		return newTONAccount(account), err
	})
}

type tonProofParams struct {
	tonWalletParams
	Payload   string  `json:"payload"`
	Domain    string  `json:"domain,omitempty"`
	Timestamp *uint64 `json:"timestamp,omitempty"`
}

// tonProof has exactly TON Connect's fields: its SDK voids a proof with more.
type tonProof struct {
	Timestamp uint64    `json:"timestamp"`
	Domain    tonDomain `json:"domain"`
	Payload   string    `json:"payload"`
	Signature string    `json:"signature"`
}

type tonDomain struct {
	LengthBytes int    `json:"lengthBytes"`
	Value       string `json:"value"`
}

type tonSignedProof struct {
	tonAccount
	Proof tonProof `json:"proof"`
}

func tonSignProof(c chainCall, p tonProofParams) (tonSignedProof, error) {
	domain, err := c.site.Domain(p.Domain)
	proof := ton.Proof{Wallet: p.wallet(), Domain: domain, Payload: p.Payload}
	if err = cmp.Or(err, proof.Check()); err != nil {
		return tonSignedProof{}, err
	}
	return withApp(c, p.target, ton.Name, ton.Open, func(app *ton.App) (tonSignedProof, error) {
		proof.Timestamp = givenOr(p.Timestamp, uint64(time.Now().Unix())) // only now, as the wait for the device can be long
		signed, err := app.SignProof(c.ctx, proof)
		signature := base64.StdEncoding.EncodeToString(signed.Signature)
		return tonSignedProof{newTONAccount(signed.Account), tonProof{proof.Timestamp, tonDomain{len(domain), domain}, p.Payload, signature}}, err
	})
}
