package methods

import (
	"cmp"
	"time"

	"apdubridge/apps"
	"apdubridge/apps/ton"
)

const (
	tonSendMode = 3 // pay the fees on top, and ignore errors, so that a failed transfer cannot be replayed
	tonLifetime = 5 * time.Minute
)

type tonTransferParams struct {
	tonSignerParams
	To         ton.Address `json:"to"`
	Amount     amount      `json:"amount"`
	Seqno      uint32      `json:"seqno"`
	ValidUntil *uint32     `json:"validUntil,omitempty"`
	Bounce     *bool       `json:"bounce,omitempty"`
	SendMode   *uint8      `json:"sendMode,omitempty"`
	Comment    *string     `json:"comment,omitempty"`
	Payload    ton.Cell    `json:"payload,omitempty"`
	StateInit  ton.Cell    `json:"stateInit,omitempty"`
	Deploy     bool        `json:"deploy,omitempty"`
}

func (p tonTransferParams) transfer(wallet ton.Wallet) (t ton.Transfer, err error) {
	t = ton.Transfer{
		Wallet: wallet, To: p.To, Amount: p.Amount.Int, Seqno: p.Seqno, Bounce: givenOr(p.Bounce, p.To.Bounceable),
		SendMode: givenOr(p.SendMode, tonSendMode), Payload: p.Payload, StateInit: p.StateInit, Deploy: p.Deploy,
	}
	switch {
	case p.Bounce == nil && !p.To.Friendly:
		err = invalid(`The parameter "bounce" is missing, and the raw address in "to" does not imply it. Add it, or give the friendly address.`)
	case p.Comment != nil && p.Payload != ton.Cell{}:
		err = invalid(`A transfer carries a "comment" or a "payload", not both. Leave one out.`)
	case p.Comment != nil:
		t.Payload, err = ton.Comment(*p.Comment)
	}
	return t, cmp.Or(err, t.Check())
}

type tonSignedTransfer struct {
	Signature hexBytes `json:"signature"`
	Hash      hexBytes `json:"hash"`
	Message   string   `json:"message"`
}

func tonSignTransfer(c chainCall, p tonTransferParams) (tonSignedTransfer, error) {
	wallet, err := c.tonSigner(p.tonSignerParams)
	if err != nil {
		return tonSignedTransfer{}, err
	}
	transfer, err := p.transfer(wallet)
	if err != nil {
		return tonSignedTransfer{}, err
	}
	return withApp(c, p.target, ton.Name, ton.Open, func(app *ton.App) (tonSignedTransfer, error) {
		transfer.ValidUntil = givenOr(p.ValidUntil, uint32(time.Now().Add(tonLifetime).Unix()))
		signed, err := app.SignTransfer(c.ctx, transfer)
		return tonSignedTransfer{signed.Signature, signed.Hash, signed.Message.String()}, err
	})
}

type tonDataParams struct {
	target
	Path      *apps.Path  `json:"path,omitempty"`
	PublicKey hexBytes    `json:"publicKey,omitempty"`
	Timestamp *uint64     `json:"timestamp,omitempty"`
	Text      *string     `json:"text,omitempty"`
	AppData   *tonAppData `json:"appData,omitempty"`
}

type tonAppData struct {
	Address   *ton.Address `json:"address,omitempty"`
	Domain    string       `json:"domain,omitempty"`
	Data      ton.Cell     `json:"data"`
	Extension ton.Cell     `json:"extension,omitempty"`
}

type tonSignedData struct {
	Signature hexBytes `json:"signature"`
	Hash      hexBytes `json:"hash"`
	Timestamp uint64   `json:"timestamp"`
	PublicKey hexBytes `json:"publicKey"`
}

func tonSignData(c chainCall, p tonDataParams) (tonSignedData, error) {
	if (p.Text == nil) == (p.AppData == nil) {
		return tonSignedData{}, invalid(`Exactly one of the parameters "text" and "appData" is needed.`)
	}
	wallet, err := c.tonSigner(tonSignerParams{tonWalletParams{Path: p.Path}, p.PublicKey})
	if err != nil {
		return tonSignedData{}, err
	}
	data := ton.Data{Path: wallet.Path, Text: givenOr(p.Text, ""), AppData: (*ton.AppData)(p.AppData)}
	if err := cmp.Or(data.Check(), c.site.Check([]byte(data.Text))); err != nil {
		return tonSignedData{}, err
	}
	return withApp(c, p.target, ton.Name, ton.Open, func(app *ton.App) (tonSignedData, error) {
		data.Timestamp = givenOr(p.Timestamp, uint64(time.Now().Unix()))
		signed, err := app.SignData(c.ctx, data)
		return tonSignedData{signed.Signature, signed.Hash, data.Timestamp, hexBytes(signed.PublicKey)}, err
	})
}
