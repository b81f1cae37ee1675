package bridge

import (
	"cmp"

	"encoding/json"

	"apdubridge/apps"
	"apdubridge/apps/flow"
)

func init() {
	define("flow.getVersion", "flow", flowGetVersion)
	define("flow.getPublicKey", "flow", flowGetPublicKey)
	define("flow.signTransaction", "flow", flowSignTransaction)
	define("flow.signMessage", "flow", flowSignMessage)
	define("flow.listSlots", "flow", flowListSlots)
	define("flow.getSlot", "flow", flowGetSlot)
	define("flow.setSlot", "flow", flowSetSlot)
	define("flow.clearSlot", "flow", flowClearSlot)
}

// withFlow leaves the device alone if checking the input has failed.
func withFlow[R any](c *call, t target, checked error, work func(*flow.App) (R, error)) (none R, err error) {
	if checked != nil {
		return none, checked
	}
	return withApp(c, t, flow.Name, flow.Open, work)
}

type flowKeyParams struct {
	target
	Path  apps.Path   `json:"path,omitempty"`
	Curve *flow.Curve `json:"curve,omitempty"`
	Hash  *flow.Hash  `json:"hash,omitempty"`
}

func (p flowKeyParams) key() flow.Key {
	key := flow.DefaultKey()
	if p.Path != nil {
		key.Path = p.Path
	}
	if p.Curve != nil {
		key.Curve = *p.Curve
	}
	if p.Hash != nil {
		key.Hash = *p.Hash
	}
	return key
}

type flowVersion struct {
	Version  string `json:"version"`
	TestMode bool   `json:"testMode"`
	Locked   bool   `json:"locked"`
}

func flowGetVersion(c *call, t target) (flowVersion, error) {
	return withFlow(c, t, nil, func(app *flow.App) (flowVersion, error) {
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

func flowGetPublicKey(c *call, p flowPublicKeyParams) (flowPublicKey, error) {
	return withFlow(c, p.target, p.key().Validate(), func(app *flow.App) (flowPublicKey, error) {
		key, err := app.PublicKey(c.ctx, p.key(), p.Confirm)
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
		tx.Proof = &flow.Proof{Metadata: p.Proof.Metadata}
		for _, level := range p.Proof.Levels {
			tx.Proof.Levels = append(tx.Proof.Levels, level)
		}
	}
	if p.Templates != nil {
		if tx.Templates, err = flow.ParseTemplates(p.Templates.Mainnet, p.Templates.Testnet); err != nil {
			return tx, err
		}
	}
	return tx, tx.Validate()
}

type flowSigned struct {
	Signature hexBytes `json:"signature"`
	PublicKey hexBytes `json:"publicKey"`
}

func flowSignTransaction(c *call, p flowTransactionParams) (flowSigned, error) {
	tx, err := p.transaction()
	return withFlow(c, p.target, err, func(app *flow.App) (flowSigned, error) {
		signed, err := app.SignTransaction(c.ctx, tx)
		return flowSigned{signed.Signature, signed.PublicKey}, err
	})
}

type flowMessageParams struct {
	flowKeyParams
	Text string `json:"text"`
}

func flowSignMessage(c *call, p flowMessageParams) (flowSigned, error) {
	message := flow.Message{Key: p.key(), Text: p.Text}
	return withFlow(c, p.target, cmp.Or(message.Validate(), c.checkSignIn([]byte(p.Text))), func(app *flow.App) (flowSigned, error) {
		signed, err := app.SignMessage(c.ctx, message)
		return flowSigned{signed.Signature, signed.PublicKey}, err
	})
}
