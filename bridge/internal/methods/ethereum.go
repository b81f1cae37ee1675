package methods

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"unicode"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/bridge/device"
)

// ethereumHex is written with 0x.
type ethereumHex []byte

func (h ethereumHex) MarshalText() ([]byte, error) { return hex.AppendEncode([]byte("0x"), h), nil }

var _ ethereum.Restarter = (*device.Session)(nil)

// ethereumApp is withApp for the app that has the key at path.
func ethereumApp[R any](c chainCall, t target, path apps.Path, work func(*ethereum.App) (R, error)) (result R, err error) {
	// The app may derive all of 45', where Bitcoin's multisig keys are too.
	if path[0] == 45|apps.Hardened && (len(path) < 2 || path[1]&^apps.Hardened != 60) {
		return result, apps.Errorf(apps.NotPermitted, "The path %s is not one of Ethereum's. Under 45', give a path that starts with 45'/60.", path)
	}
	open := func(ctx context.Context, session apps.Exchanger) (*ethereum.App, error) {
		return ethereum.OpenFor(ctx, session, path)
	}
	return withApp(c, t, ethereum.AppFor(path), open, work)
}

type ethereumVersion struct {
	Version      string `json:"version"`
	BlindSigning bool   `json:"blindSigning"`
}

func ethereumGetVersion(c chainCall, t target) (ethereumVersion, error) {
	return withApp(c, t, ethereum.Name, ethereum.Open, func(app *ethereum.App) (ethereumVersion, error) {
		if app.Version == (apps.Version{}) {
			return ethereumVersion{}, apps.Errorf(apps.Unsupported, "This Ethereum app is too old to tell its version. Update it with Ledger Live.")
		}
		return ethereumVersion{app.Version.String(), app.BlindSigning}, nil
	})
}

type ethereumTransactionParams struct {
	ethereumSignerParams
	Transaction json.RawMessage `json:"transaction"`
	Descriptors []hexBytes      `json:"descriptors,omitempty"`
}

type ethereumSignedTransaction struct {
	Raw  ethereumHex      `json:"raw"`
	Hash ethereumHex      `json:"hash"`
	From ethereum.Address `json:"from"`
	V    string           `json:"v"` // a quantity, as Ethereum's JSON-RPC has it: it can exceed 2^53
	R    ethereumHex      `json:"r"`
	S    ethereumHex      `json:"s"`
}

func ethereumSignTransaction(c chainCall, p ethereumTransactionParams) (ethereumSignedTransaction, error) {
	path, err := c.ethereumSigner(p.ethereumSignerParams)
	if err != nil {
		return ethereumSignedTransaction{}, err
	}
	transaction, err := parseEthereumTransaction(p.Transaction)
	if err != nil {
		return ethereumSignedTransaction{}, err
	}
	if err := transaction.CheckPath(path); err != nil {
		return ethereumSignedTransaction{}, err
	}
	if err := transaction.SetDescriptors(plainBytes(p.Descriptors)); err != nil {
		return ethereumSignedTransaction{}, err
	}
	return ethereumApp(c, p.target, path, func(app *ethereum.App) (ethereumSignedTransaction, error) {
		s, err := app.SignTransaction(c.ctx, path, transaction)
		return ethereumSignedTransaction{s.Raw, s.Hash, s.From, fmt.Sprintf("%#x", s.V), s.R[:], s.S[:]}, err
	})
}

func parseEthereumTransaction(raw json.RawMessage) (*ethereum.Transaction, error) {
	if raw[0] == '{' {
		return ethereum.ParseTransactionJSON(raw)
	}
	var unsigned hexBytes
	if json.Unmarshal(raw, &unsigned) != nil {
		return nil, invalid(`The parameter "transaction" must be an object, or the unsigned transaction in hex, two digits a byte.`)
	}
	return ethereum.ParseTransaction(unsigned)
}

// messageBytes is hexBytes that pads odd digits after 0x on the left, as personal_sign does in other wallets.
type messageBytes hexBytes

func (m *messageBytes) UnmarshalText(text []byte) error {
	if len(text)%2 == 1 && bytes.EqualFold(text[:min(2, len(text))], []byte("0x")) && !bytes.ContainsFunc(text, unicode.IsSpace) {
		text = append([]byte("0x0"), text[2:]...)
	}
	return (*hexBytes)(m).UnmarshalText(text)
}

type ethereumMessageParams struct {
	ethereumSignerParams
	Text  *string      `json:"text,omitempty"`
	Bytes messageBytes `json:"bytes,omitempty"`
}

type ethereumSignature struct {
	Signature ethereumHex      `json:"signature"`
	From      ethereum.Address `json:"from"`
}

func ethereumSignMessage(c chainCall, p ethereumMessageParams) (ethereumSignature, error) {
	path, err := c.ethereumSigner(p.ethereumSignerParams)
	if err != nil {
		return ethereumSignature{}, err
	}
	if (p.Text == nil) == (p.Bytes == nil) {
		return ethereumSignature{}, invalid(`A message is given as the parameter "text" or "bytes". Give exactly one of the two.`)
	}
	if p.Text != nil {
		p.Bytes = []byte(*p.Text)
	}
	if err := c.site.Check(p.Bytes); err != nil {
		return ethereumSignature{}, err
	}
	return ethereumApp(c, p.target, path, func(app *ethereum.App) (ethereumSignature, error) {
		signature, err := app.SignMessage(c.ctx, path, p.Bytes)
		return ethereumSignature{signature.Bytes(), signature.From}, err
	})
}

type ethereumTypedDataParams struct {
	ethereumSignerParams
	TypedData   json.RawMessage `json:"typedData"`
	Filters     json.RawMessage `json:"filters,omitempty"`
	Descriptors []hexBytes      `json:"descriptors,omitempty"`
}

func ethereumSignTypedData(c chainCall, p ethereumTypedDataParams) (ethereumSignature, error) {
	path, err := c.ethereumSigner(p.ethereumSignerParams)
	if err != nil {
		return ethereumSignature{}, err
	}
	var text string
	if json.Unmarshal(p.TypedData, &text) == nil { // as eth_signTypedData_v4 passes it
		p.TypedData = []byte(text)
	}
	data, err := ethereum.ParseFilteredTypedData(p.TypedData, p.Filters, plainBytes(p.Descriptors))
	if err != nil {
		return ethereumSignature{}, err
	}
	return ethereumApp(c, p.target, path, func(app *ethereum.App) (ethereumSignature, error) {
		signature, err := app.SignTypedData(c.ctx, path, data)
		return ethereumSignature{signature.Bytes(), signature.From}, err
	})
}
