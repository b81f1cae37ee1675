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

type tonProofParams struct {
	tonSignerParams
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
	wallet, err := c.tonSigner(p.tonSignerParams)
	if err != nil {
		return tonSignedProof{}, err
	}
	domain, err := c.site.Domain(p.Domain)
	proof := ton.Proof{Wallet: wallet, Domain: domain, Payload: p.Payload}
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
