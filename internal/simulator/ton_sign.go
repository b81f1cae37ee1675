package simulator

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"

	"apdubridge/apps"
	"apdubridge/apps/ton"
	"apdubridge/internal/jettons"
)

func (t *tonRun) reviewTransfer(path apps.Path, in *tonInput) answer {
	wallet, order := readTONOrder(in)
	amount, to := in.coins(), in.address()
	to.Bounceable = in.flag()
	mode, stateInit, payload := in.byte(), in.maybeRef(), in.maybeRef()
	title, details, blind := describeTONPayload(in, payload, func(j jettons.Jetton, workchain int8) bool {
		key, ok := tonKey(path)
		return ok && j.WalletOf(workchain, tonAccount(wallet, key).Address.Hash) == to.Hash
	})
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
	if strings.HasSuffix(title, " jetton") {
		fields[0].Label = "Jetton wallet"
	}
	if mode&128 != 0 {
		fields[1].Value = "ALL YOUR TONs"
	}
	return askTON(title, append(fields, details...), path, nil, order.end().hash)
}

// readTONOrder starts the cell that is signed: subwallet, expiry, seqno and, for v4, an op.
func readTONOrder(in *tonInput) (ton.Wallet, *tonCell) {
	wallet := ton.DefaultWallet()
	if in.flag() {
		if wallet.SubwalletID = binary.BigEndian.Uint32(in.take(4)); !in.flag() {
			wallet.Contract = ton.V3R2
		}
	}
	seqno, validUntil := in.take(4), in.take(4)
	order := new(tonCell).number(uint64(wallet.SubwalletID), 32).bytes(validUntil).bytes(seqno)
	if wallet.Contract == ton.V4R2 {
		order.number(0, 8)
	}
	return wallet, order
}

// tonMessage builds an internal message up to its state init.
func tonMessage(to ton.Address, amount []byte) *tonCell {
	return new(tonCell).number(0b01, 2).bit(to.Bounceable).number(0, 3).address(to).coins(amount).number(0, 105)
}

// describeTONPayload reads the hint, and has in fail unless it rebuilds the payload.
func describeTONPayload(in *tonInput, payload *tonRef, sendsTo func(jettons.Jetton, int8) bool) (title string, fields []Field, blind bool) {
	hinted := in.flag()
	if payload == nil {
		in.require(!hinted)
		return "Transfer", nil, false
	}
	if hinted {
		kind := binary.BigEndian.Uint32(in.take(4))
		h := &tonHint{in: &tonInput{rest: in.take(int(binary.BigEndian.Uint16(in.take(2))))}, sendsTo: sendsTo}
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
