package methods

import (
	"cmp"
	"encoding/hex"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	"apdubridge/bridge/sites"
)

const flowKeySize = 64

type flowKeyParams struct {
	target
	Path  *apps.Path  `json:"path,omitempty"`
	Curve *flow.Curve `json:"curve,omitempty"`
	Hash  *flow.Hash  `json:"hash,omitempty"`
}

// or fills in what the parameters leave out.
func (p flowKeyParams) or(usual flow.Key) flow.Key {
	return flow.Key{Path: givenOr(p.Path, usual.Path), Curve: givenOr(p.Curve, usual.Curve), Hash: givenOr(p.Hash, usual.Hash)}
}

type flowSignerParams struct {
	flowKeyParams
	PublicKey hexBytes `json:"publicKey,omitempty"`
}

// flowSigner returns the key that a request is for, if the site may use it, and
// expects that. One key can control several accounts, so a payer counts too, unless it is zero.
func (c *chainCall) flowSigner(p flowSignerParams, payer flow.Address) (flow.Key, error) {
	if err := checkSize("publicKey", p.PublicKey, flowKeySize); err != nil {
		return flow.Key{}, err
	}
	usual := flow.DefaultKey()
	if c.limited {
		account, err := c.pick(p.Path, func(a sites.Account) bool {
			return absentOr(p.Curve, a.Curve) && absentOr(p.Hash, a.Hash) && (payer == flow.Address{} || "0x"+payer.String() == a.Address)
		})
		if err != nil {
			return flow.Key{}, err
		}
		usual = flow.Key{Path: account.Path, Curve: account.Curve, Hash: account.Hash}
	}
	key := p.or(usual)
	return key, c.expect(p.PublicKey, func(a sites.Account) bool { return slices.Equal(a.Path, key.Path) && a.Curve == key.Curve })
}

type flowPublicKeyParams struct {
	flowKeyParams
	Confirm bool `json:"confirm,omitempty"`
}

type flowPublicKey struct {
	PublicKey hexBytes `json:"publicKey"`
}

func flowGetPublicKey(c chainCall, p flowPublicKeyParams) (flowPublicKey, error) {
	key, err := c.flowSigner(flowSignerParams{flowKeyParams: p.flowKeyParams}, flow.Address{})
	if err = cmp.Or(err, key.Check()); err != nil {
		return flowPublicKey{}, err
	}
	return withApp(c, p.target, flow.Name, flow.Open, func(app *flow.App) (flowPublicKey, error) {
		point, err := readKey(c, p.Confirm, func(confirm bool) ([]byte, error) {
			if confirm {
				return app.ConfirmPublicKey(c.ctx, key)
			}
			return app.PublicKey(c.ctx, key)
		})
		return flowPublicKey{point}, err
	})
}

// readFlowChoice takes the address on trust: only the network knows which accounts a key controls.
func readFlowChoice(c chainCall, t target, chosen choice) (sites.Account, error) {
	var address hexBytes
	if address.UnmarshalText([]byte(chosen.Address)) != nil || len(address) != len(flow.Address{}) || flow.Address(address).Network() == "" {
		return sites.Account{}, invalid("%.40q is not an address of Flow's mainnet, testnet or emulator. Check it for a typing error.", chosen.Address)
	}
	p := flowKeyParams{t, chosen.Path, chosen.Curve, chosen.Hash}
	key := p.or(flow.DefaultKey())
	read, err := flowGetPublicKey(c, flowPublicKeyParams{flowKeyParams: p})
	return sites.Account{
		Chain: "flow", Path: key.Path, Address: "0x" + hex.EncodeToString(address), PublicKey: hex.EncodeToString(read.PublicKey),
		KeyID: new(givenOr(chosen.KeyID, 0)), Curve: key.Curve, Hash: key.Hash,
	}, err
}

// firstFlowSlot stands in for a default account, since a key alone gives no address.
func firstFlowSlot(c chainCall, t target) (*sites.Account, error) {
	slots, err := flowListSlots(c, t)
	if err != nil || len(slots) == 0 {
		return nil, err
	}
	slot := slots[0]
	account, err := readFlowChoice(c, t, choice{Path: &slot.Path, Address: hex.EncodeToString(slot.Address), Curve: &slot.Curve, Hash: &slot.Hash})
	return &account, err
}
