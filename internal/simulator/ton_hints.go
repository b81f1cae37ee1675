package simulator

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math/big"
	"strconv"

	"apdubridge/internal/jettons"
)

// tonHint rebuilds a cell from a request's fields, and shows them.
type tonHint struct {
	in     *tonInput
	cell   tonCell
	fields []Field
	// sendsTo reports whether the transfer goes to the signer's own wallet of a jetton.
	sendsTo func(j jettons.Jetton, ownerWorkchain int8) bool
}

// tonHintKinds is indexed by kind.
var tonHintKinds = []struct {
	title string
	op    uint64
	read  func(*tonHint)
}{
	{"Transfer", 0, func(h *tonHint) { h.text("Comment") }},
	{"Transfer jetton", 0x0f8a7ea5, (*tonHint).jettonTransfer},
	{"Transfer NFT", 0x5fcc3d14, func(h *tonHint) { h.query().handover("New owner") }},
	{"Burn jetton", 0x595f07bc, (*tonHint).burn},
	{"Add whitelist", 0x7258a69b, func(h *tonHint) { h.query().address("New whitelist", false) }},
	{"Withdraw stake", 0x1000, func(h *tonHint) { h.query().amount("Withdraw amount") }},
	{"Edit validator", 0x1001, func(h *tonHint) { h.query().address("New validator", false) }},
	{"Deposit stake", 0x47d54391, func(h *tonHint) { h.query().appID() }},
	{"Vote proposal", 0x69fb306c, (*tonHint).vote},
	{"Change DNS", 0x4eb1f0f9, (*tonHint).dnsRecord},
	{"Bridge tokens", 8, func(h *tonHint) { h.query().show("Transfer ID", hex.EncodeToString(h.copy(32))) }},
	{"Deposit", 0x7bcd1fef, (*tonHint).poolCall},
	{"Withdrawal", 0xda803efd, func(h *tonHint) { h.poolCall(); h.amount("Withdrawal amount (0 is all)") }},
	{"Vesting", 0xa7733acd, (*tonHint).vestingSend},
}

func (h *tonHint) start(op uint64) *tonHint {
	h.cell.number(op, 32)
	return h
}

func (h *tonHint) show(label, value string) *tonHint {
	h.fields = append(h.fields, Field{label, value})
	return h
}

func (h *tonHint) copy(size int) []byte {
	data := h.in.take(size)
	h.cell.bytes(data)
	return data
}

func (h *tonHint) flag() bool {
	set := h.in.flag()
	h.cell.bit(set)
	return set
}

func (h *tonHint) query() *tonHint { return h.queryIf(h.in.flag()) }

func (h *tonHint) queryIf(given bool) *tonHint {
	if given {
		h.copy(8)
	} else {
		h.cell.number(0, 64)
	}
	return h
}

func (h *tonHint) coins() []byte {
	magnitude := h.in.coins()
	h.cell.coins(magnitude)
	return magnitude
}

func (h *tonHint) amount(label string) *tonHint { return h.show(label, tonAmount(h.coins())) }

func (h *tonHint) units() *tonHint {
	return h.show("Jetton units", new(big.Int).SetBytes(h.coins()).String())
}

func (h *tonHint) address(label string, bounceable bool) *tonHint {
	a := h.in.address()
	a.Bounceable = bounceable
	h.cell.address(a)
	return h.show(label, a.String())
}

func (h *tonHint) text(label string) {
	text := h.in.text(len(h.in.rest), tonMaxText)
	h.show(label, string(text)).cell.bytes(text)
}

func (h *tonHint) ref(label string) {
	r := h.in.ref()
	h.show(label, r.String()).cell.ref(r)
}

func (h *tonHint) maybeRef(label string) *tonHint {
	if h.flag() {
		h.ref(label)
	}
	return h
}

func (h *tonHint) handover(receiver string) {
	h.address(receiver, false).address("Send excess to", false)
	h.maybeRef("Custom payload").amount("Forward amount").maybeRef("Forward payload")
}

func (h *tonHint) jettonTransfer() {
	const hasQuery, namesJetton = 1, 2
	flags := h.in.byte()
	if h.queryIf(flags&hasQuery != 0); flags&namesJetton != 0 {
		h.jettonAmount()
	} else {
		h.units()
	}
	h.handover("Send jetton to")
}

func (h *tonHint) jettonAmount() {
	id, workchain := int(binary.BigEndian.Uint16(h.in.take(2))), int8(h.in.byte())
	if h.in.require(id < len(jettons.All) && h.sendsTo(jettons.All[id], workchain)); !h.in.failed {
		jetton := jettons.All[id]
		h.show("Jetton amount", jetton.Ticker+" "+coins(new(big.Int).SetBytes(h.coins()), jetton.Decimals))
	}
}

func (h *tonHint) burn() {
	h.query().units().address("Send excess to", false)
	if len(h.in.rest) == 0 || h.in.rest[0] != 2 {
		h.maybeRef("Custom payload")
		return
	}
	h.in.take(1)
	custom := h.in.counted()
	h.in.require(len(custom) <= 32)
	h.show("Custom payload", hex.EncodeToString(custom)).cell.maybeRef(new(tonCell).bytes(custom).end())
}

func (h *tonHint) appID() {
	if h.in.flag() {
		h.copy(8)
	}
}

func (h *tonHint) vote() {
	h.query().address("Voting address", true)
	h.show("Expiration time", new(big.Int).SetBytes(h.copy(6)).String()).show("Vote", strconv.FormatBool(h.flag()))
	h.flag() // whether it needs confirmation
}

func (h *tonHint) dnsRecord() {
	h.query()
	hasValue, isWallet := h.in.flag(), !h.in.flag()
	if isWallet {
		key := sha256.Sum256([]byte("wallet"))
		h.show("Key", "wallet").cell.bytes(key[:])
	} else {
		h.show("Key", hex.EncodeToString(h.copy(32)))
	}
	switch {
	case !hasValue:
		h.show("Delete value", "true")
	case isWallet:
		h.walletRecord()
	default:
		h.ref("Value")
	}
}

func (h *tonHint) walletRecord() {
	record := &tonHint{in: h.in}
	record.cell.number(0x9fd3, 16)
	record.address("Wallet address", false).cell.number(0, 7)
	if hasCapabilities := record.flag(); hasCapabilities && record.flag() {
		record.cell.number(0x2177, 16).bit(false)
	}
	h.fields = append(h.fields, record.fields...)
	h.cell.ref(record.cell.end())
}

func (h *tonHint) poolCall() {
	h.copy(8) // the query id
	h.amount("Gas limit")
}

func (h *tonHint) vestingSend() {
	h.query().copy(1) // the send mode
	to, amount, text := h.in.address(), h.in.coins(), h.in.text(int(h.in.byte()), tonMaxText)
	h.show("Destination", to.String()).show("To send from vesting", tonAmount(amount)).show("Comment", string(text))
	message := tonMessage(to, amount).bit(false)
	if 32+8*len(text) <= 643-8*len(amount) { // as the firmware reckons, 4 bits too generously
		message.bit(false).number(0, 32).bytes(text)
	} else {
		message.maybeRef(new(tonCell).number(0, 32).bytes(text).end())
	}
	h.cell.ref(message.end())
}
