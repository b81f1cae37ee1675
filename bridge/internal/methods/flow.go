package methods

import (
	"cmp"
	"encoding/json"

	"apdubridge/apps/flow"
)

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

type flowTransactionParams struct {
	flowSignerParams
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

func (p flowTransactionParams) transaction(key flow.Key) (tx flow.Transaction, err error) {
	tx = flow.Transaction{Key: key, Message: p.Message}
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
	key, err := c.flowSigner(p.flowSignerParams, flow.Transaction{Message: p.Message}.Payer())
	if err != nil {
		return flowSigned{}, err
	}
	tx, err := p.transaction(key)
	if err != nil {
		return flowSigned{}, err
	}
	return withApp(c, p.target, flow.Name, flow.Open, func(app *flow.App) (flowSigned, error) {
		signed, err := app.SignTransaction(c.ctx, tx)
		return flowSigned{signed.Signature, signed.PublicKey}, err
	})
}

type flowMessageParams struct {
	flowSignerParams
	Text string `json:"text"`
}

func flowSignMessage(c chainCall, p flowMessageParams) (flowSigned, error) {
	key, err := c.flowSigner(p.flowSignerParams, flow.Address{})
	if err != nil {
		return flowSigned{}, err
	}
	message := flow.Message{Key: key, Text: p.Text}
	if err := cmp.Or(message.Check(), c.site.Check([]byte(p.Text))); err != nil {
		return flowSigned{}, err
	}
	return withApp(c, p.target, flow.Name, flow.Open, func(app *flow.App) (flowSigned, error) {
		signed, err := app.SignMessage(c.ctx, message)
		return flowSigned{signed.Signature, signed.PublicKey}, err
	})
}
