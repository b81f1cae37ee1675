package ton

import (
	"bytes"
	"crypto/sha256"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
)

// maxText is the most bytes of text that the app shows.
const maxText = 120

// The ops that a payload can start with, where other files need them.
const (
	opComment        = 0x00000000
	opJettonTransfer = 0x0f8a7ea5
	opNFTTransfer    = 0x5fcc3d14
)

// A hint holds a payload's fields. The device rebuilds the cell from it, and
// shows the fields if the hash is the payload's. So a payload has a hint only
// if every bit and reference of it is read, in the form that the device writes.
type hintKind struct {
	number uint32
	since  apps.Version
	// convert turns what follows the op into the hint.
	convert func(*reader) wire
}

// hintKinds is keyed by the op that a payload starts with.
var hintKinds = map[uint64]hintKind{
	opComment:        {0, apps.Version{}, comment},
	opJettonTransfer: {1, apps.Version{}, jettonTransfer},
	opNFTTransfer:    {2, withBlindSigning, nftTransfer},
	0x595f07bc:       {3, withBlindSigning, jettonBurn},
	0x7258a69b:       {4, withBlindSigning, oneAddress}, // add to a vesting wallet's whitelist
	0x00001000:       {5, withBlindSigning, nominatorWithdrawal},
	0x00001001:       {6, withBlindSigning, oneAddress}, // change a nominator's validator
	0x47d54391:       {7, withBlindSigning, tonstakersDeposit},
	0x69fb306c:       {8, withBlindSigning, daoVote},
	0x4eb1f0f9:       {9, withBlindSigning, dnsRecord},
	0x00000008:       {10, withBlindSigning, bridgeSwap},
	0x7bcd1fef:       {11, withPoolHints, whalesDeposit},
	0xda803efd:       {12, withPoolHints, whalesWithdrawal},
	0xa7733acd:       {13, withPoolHints, vestingSend},
}

type hint struct {
	kind   uint32
	fields wire
}

// hintFor returns the hint that has this version of the app show payload, or nil.
func (a *App) hintFor(payload *cell.Cell) (h *hint) {
	read := func(r *reader) {
		k, known := hintKinds[r.number(32)]
		if r.require(known && a.Version.AtLeast(k.since)); known {
			h = &hint{k.number, k.convert(r)}
		}
	}
	if payload == nil || !reads(payload, read) {
		return nil
	}
	return h
}

// query starts a hint with its query id, u64?, which is absent for zero.
func query(r *reader) wire {
	if id := r.number(64); id != 0 {
		return wire{}.flag(true).u64(id)
	}
	return wire{}.flag(false)
}

func comment(r *reader) wire { return r.text() }

func oneAddress(r *reader) wire          { return query(r).address(r.address()) }
func nominatorWithdrawal(r *reader) wire { return query(r).coins(r.coins()) }
func bridgeSwap(r *reader) wire          { return query(r).bytes(r.bits(256)) }

func jettonTransfer(r *reader) wire { return handover(query(r).coins(r.coins()), r) }
func nftTransfer(r *reader) wire    { return handover(query(r), r) }

// handover adds: receiver, where the excess goes, custom payload, forward amount, forward payload.
func handover(w wire, r *reader) wire {
	return w.address(r.address()).address(r.address()).maybeRef(r.maybeRef()).coins(r.coins()).maybeRef(r.maybeRef())
}

// jettonBurn gives: query id, amount, where the excess goes, custom payload.
func jettonBurn(r *reader) wire {
	const spelledOut = 2
	w := query(r).coins(r.coins()).address(r.address())
	custom := r.maybeRef()
	// Bridges put the receiving Ethereum address here, which the user must get to see.
	var receiver []byte
	if custom != nil && reads(custom, func(r *reader) { receiver = r.bits(160) }) {
		return w.u8(spelledOut).counted(receiver)
	}
	return w.maybeRef(custom)
}

// tonstakersDeposit gives: query id, app id u64?.
func tonstakersDeposit(r *reader) wire {
	w := query(r)
	if r.slice.BitsLeft() == 0 {
		return w.flag(false)
	}
	return w.flag(true).u64(r.number(64))
}

// daoVote gives: query id, proposal, expiry u48, vote, needs confirmation.
func daoVote(r *reader) wire {
	return query(r).address(r.address()).bytes(r.bits(48)).flag(r.bit()).flag(r.bit())
}

// dnsRecord gives: query id, has value, and 00 with a wallet record or 01 with a key and a REF.
func dnsRecord(r *reader) wire {
	w, key := query(r), r.bits(256)
	walletKey := sha256.Sum256([]byte("wallet"))
	isWallet := bytes.Equal(key, walletKey[:])
	if r.slice.RefsNum() == 0 {
		if isWallet {
			return w.flag(false).u8(0)
		}
		return w.flag(false).u8(1).bytes(key)
	}
	value := r.ref()
	var record wire
	if isWallet && reads(value, func(r *reader) { record = walletRecord(r) }) {
		return w.flag(true).u8(0).bytes(record)
	}
	return w.flag(true).u8(1).bytes(key).ref(value)
}

// walletRecord gives: address, has capabilities, and if so whether it is a wallet.
func walletRecord(r *reader) wire {
	r.constant(0x9fd3, 16)
	w := wire{}.address(r.address())
	r.constant(0, 7)
	if !r.bit() {
		return w.flag(false)
	}
	isWallet := r.bit()
	if isWallet {
		r.constant(0x2177, 16)
		r.constant(0, 1) // the end of the list
	}
	return w.flag(true).flag(isWallet)
}

// whalesDeposit gives: query id, always present, and gas. A withdrawal adds the amount.
func whalesDeposit(r *reader) wire    { return wire{}.u64(r.number(64)).coins(r.coins()) }
func whalesWithdrawal(r *reader) wire { return whalesDeposit(r).coins(r.coins()) }

// vestingSend gives: query id, send mode, and the message that the vesting wallet is to send.
func vestingSend(r *reader) wire {
	w := query(r).bytes(r.bits(8))
	r.inRef(func(r *reader) {
		r.constant(0b011000, 6) // internal and bounceable, with no sender
		to, amount := r.address(), r.coins()
		r.require(bytes.Equal(r.bits(feeAndTimeBits), make([]byte, (feeAndTimeBits+7)/8)))
		r.constant(0, 1) // no state init
		w = w.address(to).coins(amount).counted(vestingComment(r, len(amount.Bytes())))
	})
	return w
}

// vestingComment reads a message's body, which the device puts inline if it reckons that it fits.
func vestingComment(r *reader, amountSize int) (text []byte) {
	const inlineRoom = 76 // for amount and text; a byte more than a cell has, so that length never has a hint
	read := func(r *reader) {
		r.constant(0, 32)
		text = r.text()
	}
	if !r.bit() {
		read(r)
		return text
	}
	r.inRef(read)
	r.require(amountSize+len(text) > inlineRoom)
	return text
}
