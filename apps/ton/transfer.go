package ton

import (
	"math/big"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps/internal/client"
)

const (
	maxAmountBits = 120
	// feeAndTimeBits are the fields of a message that validators fill in, and its extra currencies.
	feeAndTimeBits = 105
)

// Transfer is one message from a wallet.
type Transfer struct {
	Wallet     Wallet
	To         Address
	Amount     *big.Int // in nanotons
	Seqno      uint32
	ValidUntil uint32
	Bounce     bool
	SendMode   uint8
	Payload    Cell
	StateInit  Cell // the receiver's
	// Deploy attaches the wallet's own state init, which its first transfer needs.
	Deploy bool
}

// SignedTransfer is a transfer, ready to broadcast.
type SignedTransfer struct {
	Signature []byte
	Hash      []byte // what was signed
	Message   Cell   // the external message
}

// Check refuses a transfer that no device signs, or that the network would not carry out.
func (t Transfer) Check() error {
	switch {
	case t.Amount == nil || t.Amount.Sign() < 0 || t.Amount.BitLen() > maxAmountBits:
		return client.Invalid("The amount must be a whole number of nanotons, from 0 to 2^%d - 1.", maxAmountBits)
	case t.To.Testnet && !t.Wallet.Testnet:
		return client.Invalid("The address in to is for the testnet only. Use a mainnet address, or set testnet.")
	case t.StateInit.root != nil && !isStateInit(t.StateInit.root):
		return client.Invalid("The cell in stateInit is not a StateInit. Give the cell that holds the contract's code and data.")
	case t.Payload.size+t.StateInit.size > maxBagSize:
		return client.TooLarge("The payload or comment and the stateInit have more than %d bytes together. Shorten them.", maxBagSize)
	}
	return t.Wallet.Check()
}

// isStateInit reads: maybe split depth u5, maybe tick and tock, maybe ^code, maybe ^data, maybe ^libraries.
func isStateInit(c *cell.Cell) bool {
	return reads(c, func(r *reader) {
		for _, size := range []uint{5, 2} {
			if r.bit() {
				r.bits(size)
			}
		}
		for range 3 {
			r.maybeRef()
		}
	})
}

// message builds the internal message as the device does: state init and
// payload are references even where they would fit, or the hash would differ.
func (t Transfer) message() *cell.Cell {
	b := cell.BeginCell().MustStoreUInt(0b01, 2).MustStoreBoolBit(t.Bounce).MustStoreUInt(0, 3)
	b.MustStoreAddr(t.To.library()).MustStoreBigCoins(t.Amount).MustStoreUInt(0, feeAndTimeBits)
	return endMessage(b, t.StateInit.root, t.Payload.root)
}

func endMessage(b *cell.Builder, stateInit, body *cell.Cell) *cell.Cell {
	if stateInit != nil {
		b.MustStoreBoolBit(true)
	}
	return b.MustStoreMaybeRef(stateInit).MustStoreMaybeRef(body).EndCell()
}

// order builds what the wallet's contract checks the signature of.
func (t Transfer) order() *cell.Builder {
	b := cell.BeginCell().MustStoreUInt(uint64(t.Wallet.SubwalletID), 32)
	b.MustStoreUInt(uint64(t.ValidUntil), 32).MustStoreUInt(uint64(t.Seqno), 32)
	if t.Wallet.Contract == V4R2 {
		b.MustStoreUInt(0, 8) // a plain send, nothing about plugins
	}
	return b.MustStoreUInt(uint64(t.SendMode), 8).MustStoreRef(t.message())
}

func (t Transfer) external(from Account, signature []byte) Cell {
	var stateInit *cell.Cell
	if t.Deploy {
		stateInit = from.StateInit.root
	}
	body := cell.BeginCell().MustStoreSlice(signature, 512).MustStoreBuilder(t.order()).EndCell()
	b := cell.BeginCell().MustStoreUInt(0b10_00, 4).MustStoreAddr(from.Address.library()).MustStoreCoins(0)
	return Cell{root: endMessage(b, stateInit, body)}
}
