package methods

import (
	"cmp"
	"encoding/json"

	"apdubridge/apps"
	"apdubridge/apps/flow"
)

type flowKeyParams struct {
	target
	Path  *apps.Path  `json:"path,omitempty"`
	Curve *flow.Curve `json:"curve,omitempty"`
	Hash  *flow.Hash  `json:"hash,omitempty"`
}

func (p flowKeyParams) key() flow.Key {
	usual := flow.DefaultKey()
	return flow.Key{Path: givenOr(p.Path, usual.Path), Curve: givenOr(p.Curve, usual.Curve), Hash: givenOr(p.Hash, usual.Hash)}
}

type flowVersion struct {
	Version  string `json:"version"`
	TestMode bool   `json:"testMode"`
	Locked   bool   `json:"locked"`
}

func flowGetVersion(c chainCall, t target) (flowVersion, error) {
	return withApp(c, t, flow.Name, flow.Open, func(app *flow.App) (flowVersion, error) {
		return flowVersion{app.Version.String(), app.TestMode, app.Locked}, nil
	})
}

type flowPublicKeyParams struct {
	flowKeyParams
	Confirm bool `json:"confirm,omitempty"`
}

type flowPublicKey struct {
	PublicKey hexBytes `json:"publicKey"`
}

func flowGetPublicKey(c chainCall, p flowPublicKeyParams) (flowPublicKey, error) {
	if err := p.key().Check(); err != nil {
		return flowPublicKey{}, err
	}
	return withApp(c, p.target, flow.Name, flow.Open, func(app *flow.App) (flowPublicKey, error) {
		read := app.PublicKey
		if p.Confirm {
			read = app.ConfirmPublicKey
		}
		key, err := read(c.ctx, p.key())
		return flowPublicKey{key}, err
	})
}

type flowTransactionParams struct {
	flowKeyParams
	Message   hexBytes `json:"message"`
	Templates *struct {
		Mainnet json.RawMessage `json:"mainnet"`
		Testnet json.RawMessage `json:"testnet"`
	} `json:"templates,omitempty"`
	Proof *struct {
		Metadata hexBytes   `json:"metadata"`
		Levels   []hexBytes `json:"levels"`
	} `json:"proof,omitempty"`
}

func (p flowTransactionParams) transaction() (tx flow.Transaction, err error) {
	tx = flow.Transaction{Key: p.key(), Message: p.Message}
	if p.Proof != nil {
		tx.Proof = &flow.Proof{Metadata: p.Proof.Metadata, Levels: plainBytes(p.Proof.Levels)}
	}
	if p.Templates != nil {
		if tx.Templates, err = flow.ParseTemplates(p.Templates.Mainnet, p.Templates.Testnet); err != nil {
			return tx, err
		}
	}
	return tx, tx.Check()
}

type flowSigned struct {
	Signature hexBytes `json:"signature"`
	PublicKey hexBytes `json:"publicKey"`
}

func flowSignTransaction(c chainCall, p flowTransactionParams) (flowSigned, error) {
	tx, err := p.transaction()
	if err != nil {
		return flowSigned{}, err
	}
	return withApp(c, p.target, flow.Name, flow.Open, func(app *flow.App) (flowSigned, error) {
		signed, err := app.SignTransaction(c.ctx, tx)
		return flowSigned{signed.Signature, signed.PublicKey}, err
	})
}

type flowMessageParams struct {
	flowKeyParams
	Text string `json:"text"`
}

func flowSignMessage(c chainCall, p flowMessageParams) (flowSigned, error) {
	message := flow.Message{Key: p.key(), Text: p.Text}
	if err := cmp.Or(message.Check(), c.site.Check([]byte(p.Text))); err != nil {
		return flowSigned{}, err
	}
	return withApp(c, p.target, flow.Name, flow.Open, func(app *flow.App) (flowSigned, error) {
		signed, err := app.SignMessage(c.ctx, message)
		return flowSigned{signed.Signature, signed.PublicKey}, err
	})
}
