package ethereum

import (
	"context"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/rlp"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/internal/review"
)

// SignedTransaction is a transaction that is ready to broadcast.
type SignedTransaction struct {
	Signature
	V    *big.Int // in full: the parity, or for a legacy transaction as EIP-155 has it
	Raw  []byte
	Hash []byte // of Raw, by which the network knows it
}

// SignTransaction has the user sign t with the key at path.
//
//	E0 04 00 00 | path, bytes
//	E0 04 80 00 | more bytes   →  signature
func (a *App) SignTransaction(ctx context.Context, path apps.Path, t *Transaction) (SignedTransaction, error) {
	if err := a.canSign(path, t); err != nil {
		return SignedTransaction{}, err
	}
	account, err := a.Account(ctx, path, AccountOptions{})
	if err != nil {
		return SignedTransaction{}, err
	}
	if t.from != nil && *t.from != account.Address {
		return SignedTransaction{}, client.Invalid(
			"The field transaction.from is %s, but the Ledger's address at %s is %s. Give the path of the sending account.", t.from, path, account.Address)
	}
	if err := a.describeToken(ctx, t); err != nil { // after Account, which would drop the descriptors
		return SignedTransaction{}, err
	}
	before := apps.Immediate
	if len(t.data) > 0 { // a setting has the app show each word of it as it arrives
		before = apps.MayPrompt
	}
	review.Tell(ctx, func(r *review.Review) { t.describe(r, account.Address) })
	reply, err := a.stream(ctx, insTransaction, t.chunks(path), before, a.transactionStatuses(t))
	if err != nil {
		return SignedTransaction{}, err
	}
	return t.withSignature(reply, account.Address)
}

func (a *App) canSign(path apps.Path, t *Transaction) error {
	if err := t.CheckPath(path); err != nil {
		return err
	}
	switch {
	case t.txType == typeSetCode:
		return a.needs(withType4, "An EIP-7702 transaction")
	case t.txType != typeLegacy:
		return a.needs(withTypes1And2, "An EIP-2930 or EIP-1559 transaction")
	case t.isEIP155() && a.knowsVersion():
		return a.needs(withChainID, "A transaction with a chain id")
	case !t.isEIP155() && a.Version.AtLeast(withoutSixFields): // it would wait for more, without a word
		return apps.Errorf(apps.Unsupported, "From version 1.13.0, the Ethereum app does not sign transactions without a chain id. Add one, as EIP-155 has it.")
	}
	return nil
}

func (a *App) transactionStatuses(t *Transaction) apps.Statuses {
	own := apps.Statuses{}
	switch {
	case t.token != nil && a.Version.AtLeast(withTokenRules):
		own = a.tokenStatuses(t)
	case len(t.data) > 0:
		own = a.blindStatuses("The Ledger signs contract data only with blind signing.")
	}
	own[statusUnknownType] = apps.Error{Kind: apps.Unsupported, Message: "This Ethereum app does not sign this type of transaction. Update it with Ledger Live."}
	own[statusHugeAmount] = apps.Error{Kind: apps.DeviceError, Message: "The Ethereum app cannot show an amount this large. Check the transaction's value and fees."}
	return own
}

// chunks keeps the last chunk longer than chainId, 0, 0. Before 1.13.0, the app
// takes a chunk that ends just ahead of these for a whole transaction, and signs it.
func (t *Transaction) chunks(path apps.Path) [][]byte {
	payload := append(path.BigEndian(), t.unsigned...)
	chunks := apps.Chunks(payload)
	lastSize := int(rlp.BytesSize(t.chainID)) + 2 + 1
	if !t.isEIP155() || len(chunks[len(chunks)-1]) >= lastSize {
		return chunks
	}
	cut := len(payload) - lastSize
	return append(apps.Chunks(payload[:cut]), payload[cut:])
}

func (t *Transaction) withSignature(reply []byte, from Address) (SignedTransaction, error) {
	// The app works v out from the chain id's first four bytes, and returns the lowest byte of that.
	deviceV := byte(t.evenV(t.chainID[:min(4, len(t.chainID))]).Uint64())
	signature, err := verify(reply, deviceV, keccak(t.unsigned), from)
	if err != nil {
		return SignedTransaction{}, err
	}
	v := new(big.Int).Add(t.evenV(t.chainID), big.NewInt(int64(signature.Parity)))
	r, s := new(big.Int).SetBytes(signature.R[:]), new(big.Int).SetBytes(signature.S[:])
	raw, err := encodeTransaction(t.txType, slices.Concat(t.items, []any{v, r, s}))
	if err != nil {
		return SignedTransaction{}, err
	}
	return SignedTransaction{Signature: signature, V: v, Raw: raw, Hash: keccak(raw)}, nil
}
