package bridge

import (
	"time"

	"apdubridge/apps"
	"apdubridge/apps/iota"
)

func init() {
	define("iota.getVersion", "iota", iotaGetVersion)
	define("iota.reset", "iota", iotaReset)
	define("iota.getAddress", "iota", iotaGetAddress)
	define("iota.signBundle", "iota", iotaSignBundle)
}

type iotaVersion struct {
	Version       string `json:"version"`
	MaxBundleSize int    `json:"maxBundleSize"`
	Flags         byte   `json:"flags"`
}

func iotaGetVersion(c *call, t target) (iotaVersion, error) {
	return withApp(c, t, iota.Name, iota.Open, func(app *iota.App) (iotaVersion, error) {
		return iotaVersion{app.Version.String(), app.MaxBundleSize, app.Flags}, nil
	})
}

func iotaReset(c *call, t target) (nothing, error) {
	return withApp(c, t, iota.Name, iota.Open, func(app *iota.App) (nothing, error) { return nothing{}, app.Reset(c.ctx) })
}

type iotaKeyParams struct {
	target
	Path     apps.Path `json:"path,omitempty"`
	Security *int      `json:"security,omitempty"`
}

func (p iotaKeyParams) key() iota.Key {
	key := iota.DefaultKey()
	if p.Path != nil {
		key.Path = p.Path
	}
	if p.Security != nil {
		key.Security = *p.Security
	}
	return key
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

func iotaGetAddress(c *call, p iotaAddressParams) (iotaAddress, error) {
	if err := p.key().Validate(); err != nil {
		return iotaAddress{}, err
	}
	return withApp(c, p.target, iota.Name, iota.Open, func(app *iota.App) (iotaAddress, error) {
		address, checksum, err := app.Address(c.ctx, p.key(), p.Index, p.Show)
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
		Timestamp: uint32(time.Now().Unix()),
	}
	for _, input := range p.Inputs {
		t.Inputs = append(t.Inputs, iota.Input{Address: input.Address, Index: input.Index, Balance: uint64(input.Balance)})
	}
	if p.Timestamp != nil {
		t.Timestamp = *p.Timestamp
	}
	return t
}

type iotaBundle struct {
	Hash         string   `json:"hash"`
	Transactions []string `json:"transactions"`
}

func iotaSignBundle(c *call, p iotaBundleParams) (iotaBundle, error) {
	transfer := p.transfer()
	if err := transfer.Validate(); err != nil {
		return iotaBundle{}, err
	}
	return withApp(c, p.target, iota.Name, iota.Open, func(app *iota.App) (iotaBundle, error) {
		signed, err := app.SignBundle(c.ctx, transfer)
		return iotaBundle(signed), err
	})
}
