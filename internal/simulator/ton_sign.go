package simulator

import (
	"bytes"
	"encoding/binary"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/ton"
)

func (t *tonRun) reviewTransfer(path apps.Path, in *tonInput) answer {
	order := readTONOrder(in)
	amount, to := in.coins(), in.address()
	to.Bounceable = in.flag()
	mode, stateInit, payload := in.byte(), in.maybeRef(), in.maybeRef()
	title, details, blind := describeTONPayload(in, payload)
	switch {
	case !in.done():
		return fail(tonBadTransfer)
	case blind && !t.storage.BlindSigning:
		return fail(tonBlindOff)
	}
	message := tonMessage(to, amount)
	if stateInit != nil {
		message.bit(true)
	}
	order.bytes([]byte{mode}).ref(message.maybeRef(stateInit).maybeRef(payload).end())
	fields := []Field{{"To", to.String()}, {"Amount", tonAmount(amount)}}
	if mode&128 != 0 {
		fields[1].Value = "ALL YOUR TONs"
	}
	return askTON(title, append(fields, details...), path, nil, order.end().hash)
}

// readTONOrder starts the cell that is signed: subwallet, expiry, seqno and, for v4, an op.
func readTONOrder(in *tonInput) *tonCell {
	subwallet, withOp := ton.DefaultWallet().SubwalletID, true
	if in.flag() {
		subwallet, withOp = binary.BigEndian.Uint32(in.take(4)), in.flag()
	}
	seqno, validUntil := in.take(4), in.take(4)
	order := new(tonCell).number(uint64(subwallet), 32).bytes(validUntil).bytes(seqno)
	if withOp {
		order.number(0, 8)
	}
	return order
}

// tonMessage builds an internal message up to its state init.
func tonMessage(to ton.Address, amount []byte) *tonCell {
	return new(tonCell).number(0b01, 2).bit(to.Bounceable).number(0, 3).address(to).coins(amount).number(0, 105)
}

// describeTONPayload reads the hint, and has in fail unless it rebuilds the payload.
func describeTONPayload(in *tonInput, payload *tonRef) (title string, fields []Field, blind bool) {
	hinted := in.flag()
	if payload == nil {
		in.require(!hinted)
		return "Transfer", nil, false
	}
	if hinted {
		kind := binary.BigEndian.Uint32(in.take(4))
		h := &tonHint{in: &tonInput{rest: in.take(int(binary.BigEndian.Uint16(in.take(2))))}}
		if kind < uint32(len(tonHintKinds)) {
			tonHintKinds[kind].read(h.start(tonHintKinds[kind].op))
			in.require(h.in.done() && bytes.Equal(h.cell.end().hash, payload.hash))
			return tonHintKinds[kind].title, h.fields, false
		}
	}
	return "Blind signing", []Field{{"Payload", payload.String()}}, true
}

func reviewTONData(path apps.Path, in *tonInput) answer {
	prefix := in.take(12) // schema and timestamp
	h := &tonHint{in: in}
	switch binary.BigEndian.Uint32(prefix) {
	case 0x754bf91b:
		h.text("Text")
	case 0x54b58535:
		h.appData()
	default:
		in.require(false)
	}
	if !in.done() {
		return fail(tonBadData)
	}
	return askTON("Sign custom data", h.fields, path, prefix, h.cell.end().hash)
}

func (h *tonHint) appData() {
	hasAddress := h.flag()
	if hasAddress {
		h.address("Contract address", true)
	}
	hasDomain := h.flag()
	if hasDomain {
		domain := h.in.text(int(h.in.byte()), 126)
		h.show("App domain", string(domain))
		name := new(tonCell)
		for _, label := range slices.Backward(bytes.Split(domain, []byte("."))) {
			name.bytes(label).number(0, 8)
		}
		h.cell.ref(name.end())
	}
	h.in.require(hasAddress || hasDomain)
	h.ref("Data hash")
	h.maybeRef("Extension hash")
}
