package methods

import (
	"time"

	"apdubridge/apps"
	"apdubridge/apps/iota"
)

type iotaVersion struct {
	Version       string `json:"version"`
	MaxBundleSize int    `json:"maxBundleSize"`
	Flags         byte   `json:"flags"`
}

func iotaGetVersion(c chainCall, t target) (iotaVersion, error) {
	return withApp(c, t, iota.Name, iota.Open, func(app *iota.App) (iotaVersion, error) {
		return iotaVersion{app.Version.String(), app.MaxBundleSize, app.Flags}, nil
	})
}

func iotaReset(c chainCall, t target) (nothing, error) {
	return withApp(c, t, iota.Name, iota.Open, func(app *iota.App) (nothing, error) { return nothing{}, app.Reset(c.ctx) })
}

type iotaKeyParams struct {
	target
	Path     *apps.Path `json:"path,omitempty"`
	Security *int       `json:"security,omitempty"`
}

func (p iotaKeyParams) key() iota.Key {
	usual := iota.DefaultKey()
	return iota.Key{Path: givenOr(p.Path, usual.Path), Security: givenOr(p.Security, usual.Security)}
}

type iotaAddressParams struct {
	iotaKeyParams
	Index uint32 `json:"index"`
	Show  bool   `json:"show,omitempty"`
}

type iotaAddress struct {
	Address  string `json:"address"`
	Checksum string `json:"checksum"`
}

func iotaGetAddress(c chainCall, p iotaAddressParams) (iotaAddress, error) {
	if err := p.key().Check(); err != nil {
		return iotaAddress{}, err
	}
	return withApp(c, p.target, iota.Name, iota.Open, func(app *iota.App) (iotaAddress, error) {
		read := app.Address
		if p.Show {
			read = app.ShowAddress
		}
		address, checksum, err := read(c.ctx, p.key(), p.Index)
		return iotaAddress{address, checksum}, err
	})
}

// iotas is an amount that fits 64 bits.
type iotas uint64

func (i *iotas) UnmarshalText(text []byte) error {
	var a amount
	if err := a.UnmarshalText(text); err != nil {
		return err
	}
	if !a.Int.IsUint64() {
		return invalid("It is more than all the iotas there are. Give a smaller amount.")
	}
	*i = iotas(a.Int.Uint64())
	return nil
}

type iotaBundleParams struct {
	iotaKeyParams
	Output struct {
		Address string `json:"address"`
		Value   iotas  `json:"value"`
		Tag     string `json:"tag,omitempty"`
	} `json:"output"`
	Inputs []struct {
		Address string `json:"address"`
		Index   uint32 `json:"index"`
		Balance iotas  `json:"balance"`
	} `json:"inputs"`
	Change *struct {
		Address string `json:"address"`
		Index   uint32 `json:"index"`
	} `json:"change,omitempty"`
	Timestamp *uint32 `json:"timestamp,omitempty"`
}

func (p iotaBundleParams) transfer() iota.Transfer {
	t := iota.Transfer{
		Key:       p.key(),
		Output:    iota.Output{Address: p.Output.Address, Value: uint64(p.Output.Value), Tag: p.Output.Tag},
		Change:    (*iota.Change)(p.Change),
		Timestamp: givenOr(p.Timestamp, uint32(time.Now().Unix())),
	}
	for _, input := range p.Inputs {
		t.Inputs = append(t.Inputs, iota.Input{Address: input.Address, Index: input.Index, Balance: uint64(input.Balance)})
	}
	return t
}

type iotaSignedBundle struct {
	Hash         string   `json:"hash"`
	Transactions []string `json:"transactions"`
}

func iotaSignBundle(c chainCall, p iotaBundleParams) (iotaSignedBundle, error) {
	transfer := p.transfer()
	if err := transfer.Check(); err != nil {
		return iotaSignedBundle{}, err
	}
	return withApp(c, p.target, iota.Name, iota.Open, func(app *iota.App) (iotaSignedBundle, error) {
		signed, err := app.SignBundle(c.ctx, transfer)
		return iotaSignedBundle(signed), err
	})
}
