package ethereum

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

const (
	tokenSlots = 5

	selectorSize     = 4
	tokenCallSize    = selectorSize + 2*wordSize
	maxTokenCallSize = tokenCallSize + 2*wordSize // the app shows the rest as extra data
)

// descriptor tells the app a token's ticker and decimals. Ledger signs it, and
// only the device checks that.
//
//	E0 0A 00 00 | ticker LV, contract[20], decimals u32, chain id u32, signature  →  [slot]
type descriptor struct {
	raw      []byte
	ticker   string
	contract Address
	decimals byte // the app keeps no more
	chainID  uint64
}

var descriptorStatuses = apps.Statuses{statusBadData: {Kind: apps.InvalidRequest,
	Message: "The Ledger does not accept one of the descriptors. Give them as Ledger signed them, or leave them out."}}

func (d descriptor) command() framing.APDU { return command(insDescriptor, 0, 0, d.raw) }

// parseDescriptors leaves out those that are too short to name a token.
func parseDescriptors(list [][]byte, limit int) (descriptors []descriptor, err error) {
	if len(list) > limit {
		return nil, client.TooLarge("A request takes at most %d descriptors, not %d. Give only those of its tokens.", limit, len(list))
	}
	for i, raw := range list {
		if len(raw) == 0 {
			return nil, badField(fmt.Sprintf("descriptors[%d]", i), errors.New("is empty"))
		}
		if len(raw) > framing.MaxData {
			return nil, client.TooLarge("The field descriptors[%d] has %d bytes, and at most %d fit. Give the command's data alone.", i, len(raw), framing.MaxData)
		}
		if ticker, rest := client.CutCounted(raw); len(rest) >= addressSize+8 {
			descriptors = append(descriptors, descriptor{raw: raw, ticker: string(ticker), contract: Address(rest),
				decimals: rest[addressSize+3], chainID: uint64(binary.BigEndian.Uint32(rest[addressSize+4:]))})
		}
	}
	return descriptors, nil
}

// matching returns the descriptors of one token. The app compares only the
// contract, and would show another chain's token at that address.
func matching(descriptors []descriptor, chainID uint64, contract []byte) []descriptor {
	return slices.DeleteFunc(slices.Clone(descriptors), func(d descriptor) bool {
		return d.chainID != chainID || !bytes.Equal(d.contract[:], contract)
	})
}

// tokenCall is an ERC-20 transfer or approval, which the app has screens for.
type tokenCall struct {
	isApproval bool
	party      Address // the recipient or spender
	amount     *big.Int
}

// parseTokenCall returns nil for any other data.
func parseTokenCall(data []byte) (*tokenCall, error) {
	isApproval := bytes.HasPrefix(data, []byte{0x09, 0x5E, 0xA7, 0xB3})
	if !isApproval && !bytes.HasPrefix(data, []byte{0xA9, 0x05, 0x9C, 0xBB}) {
		return nil, nil
	}
	if len(data) < tokenCallSize {
		return nil, badField("transaction.data", fmt.Errorf(
			"is a token transfer or approval cut short, which the Ledger would show with an earlier amount. Give all %d bytes, not %d", tokenCallSize, len(data)))
	}
	party, amount := data[selectorSize:][:wordSize], data[selectorSize+wordSize:tokenCallSize]
	return &tokenCall{isApproval, Address(party[wordSize-addressSize:]), new(big.Int).SetBytes(amount)}, nil
}

// SetDescriptors gives the token descriptors that let the app show an ERC-20
// call in clear. Those of another chain or contract are left out.
func (t *Transaction) SetDescriptors(list [][]byte) error {
	descriptors, err := parseDescriptors(list, tokenSlots)
	if err != nil {
		return err
	}
	t.descriptors = matching(descriptors, t.chain().id, t.to)
	return nil
}

func (t *Transaction) isUndescribedTokenCall() bool { return t.token != nil && len(t.descriptors) == 0 }

// tokenStatuses explains a refused token call. The app has one status for a
// missing setting and for calls that Blind signing does not help.
func (a *App) tokenStatuses(t *Transaction) apps.Statuses {
	unsupported := func(format string, args ...any) apps.Statuses {
		return apps.Statuses{statusBadData: {Kind: apps.Unsupported, Message: fmt.Sprintf(format, args...)}}
	}
	switch {
	case t.value.Sign() != 0:
		return unsupported("The Ledger does not sign a token transfer or approval that also sends coins. Set the transaction's value to 0.")
	case len(t.data) > maxTokenCallSize:
		return unsupported("The Ledger does not sign a token transfer or approval with more than %d bytes of data. Leave out what follows the amount.", maxTokenCallSize)
	case len(t.data) > tokenCallSize && !a.Version.AtLeast(withExtraTokenData):
		return unsupported("Version %s of the %s app does not sign a token transfer or approval with data after the amount. Leave that out, or update the app to %s or later with Ledger Live.",
			a.Version, a.name, withExtraTokenData)
	case len(t.descriptors) > 0:
		return apps.Statuses{}
	case a.Version == withBrokenBlindTokens:
		own := unsupported("Version %s of the %s app cannot sign a token transfer or approval without Ledger's descriptor for the token. Update the app with Ledger Live.", a.Version, a.name)
		own[statusNoMemory] = own[statusBadData]
		return own
	}
	return a.blindStatuses("Without Ledger's descriptor for this token on this chain, the Ledger signs a transfer or approval only with blind signing.")
}

// Restarter is an apps.Exchanger that knows whether the running app has been sent
// a descriptor. The app shows a token without one under the ticker and decimals
// of the last, so SignTransaction then restarts it, where it can.
type Restarter interface {
	HasDescriptor() bool
	RestartApp(ctx context.Context, name string) error
}

// describeToken leaves the app knowing of t's token, or else of none.
func (a *App) describeToken(ctx context.Context, t *Transaction) error {
	if device, ok := a.device.(Restarter); ok && t.isUndescribedTokenCall() && device.HasDescriptor() {
		if err := device.RestartApp(ctx, a.name); err != nil {
			return err
		}
		return a.readVersion(ctx)
	}
	for _, d := range t.descriptors {
		if _, err := a.call(ctx, d.command(), apps.Immediate, descriptorStatuses); err != nil {
			return err
		}
	}
	return nil
}
