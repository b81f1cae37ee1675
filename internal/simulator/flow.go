package simulator

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strconv"

	"apdubridge/apps/flow"
	"apdubridge/framing"
)

const (
	flowNoSuchSlot framing.Status = 0x6400
	flowShortData  framing.Status = 0x6700
	flowEmptySlot  framing.Status = 0x6982
	flowTooLarge   framing.Status = 0x6983
	flowBadData    framing.Status = 0x6984
	flowRejected   framing.Status = 0x6986
	flowBadP1P2    framing.Status = 0x6B00
	flowBadCurve   framing.Status = 0x6F00
	flowSignFailed framing.Status = 0x6F01

	flowKeySize   = 22
	flowSlotSize  = 8 + flowKeySize
	flowSlotCount = 64
)

func flowApp() app {
	return app{name: flow.Name, version: "0.15.0", start: func(s *storage) handler {
		if s.saved[flow.Name] == nil {
			s.saved[flow.Name] = make([]byte, flowSlotCount*flowSlotSize)
		}
		return (&flowRun{storage: s}).handle
	}}
}

// flowRun is one run of the Flow app.
type flowRun struct {
	storage *storage
	key     flowKey // one for all commands, as in the firmware: a key request in mid-flow swaps the signing key
	data    []byte

	metadata []byte
	levels   int      // of the proof, so far
	node     [32]byte // the hash that the next level must hold
}

func (f *flowRun) handle(apdu framing.APDU) answer {
	const targetID = "\x33\x10\x00\x04" // a Nano S Plus

	if apdu.CLA == 0xE0 && apdu.INS == 0x01 { // the app answers the dashboard's version request too
		return succeed([]byte(targetID + "\x08Speculos\x00\x0bSpeculosMCU"))
	}
	if apdu.CLA != 0x33 {
		return fail(statusUnknownCLA)
	}
	switch apdu.INS {
	case 0x00:
		return succeed(append([]byte{0, 0, 15, 0, 0}, targetID...))
	case 0x01:
		return f.publicKey(apdu)
	case 0x02:
		return f.signPacket(apdu)
	case 0x10:
		return f.slotStatus()
	case 0x11:
		return f.getSlot(apdu.Data)
	case 0x12:
		return f.setSlot(apdu.Data)
	}
	return fail(statusUnknownINS)
}

func (f *flowRun) publicKey(apdu framing.APDU) answer {
	key, status := parseFlowKey(apdu.Data)
	if status != framing.OK {
		return fail(status)
	}
	f.key = key
	point := key.point()
	if point == nil {
		return fail(flowBadCurve)
	}
	reply := succeed(hex.AppendEncode(slices.Clone(point), point))
	if apdu.P1 == 0 {
		return reply
	}
	fields := []Field{{"Public key", hex.EncodeToString(point[1:])}, {"Path", key.path.String()}}
	if slot := f.slot(0); bytes.Equal(slot[8:], apdu.Data[:flowKeySize]) {
		fields = append(fields, Field{"Address", hex.EncodeToString(slot[:8])})
	}
	return ask("Verify public key", fields, flowRejected, func() answer { return reply })
}

func (f *flowRun) slot(index byte) []byte {
	return f.storage.saved[flow.Name][int(index)*flowSlotSize:][:flowSlotSize]
}

func flowSlotUsed(slot []byte) bool {
	return slices.ContainsFunc(slot[8:], func(b byte) bool { return b != 0 })
}

func (f *flowRun) slotStatus() answer {
	used := make([]byte, flowSlotCount)
	for index := range byte(flowSlotCount) {
		if flowSlotUsed(f.slot(index)) {
			used[index] = 1
		}
	}
	return succeed(used)
}

func (f *flowRun) getSlot(data []byte) answer {
	switch {
	case len(data) != 1:
		return fail(flowBadData)
	case data[0] >= flowSlotCount:
		return fail(flowNoSuchSlot)
	case !flowSlotUsed(f.slot(data[0])):
		return fail(flowEmptySlot)
	}
	return succeed(slices.Clone(f.slot(data[0])))
}

func (f *flowRun) setSlot(data []byte) answer {
	if len(data) != 1+flowSlotSize || data[0] >= flowSlotCount {
		return fail(flowBadData)
	}
	stored, slot := f.slot(data[0]), slices.Clone(data[1:])
	title, shown := "Delete account", stored
	if flowSlotUsed(slot) {
		if _, status := parseFlowKey(slot[8:]); status != framing.OK {
			return fail(status)
		}
		title, shown = "Set account", slot
	}
	fields := []Field{
		{"Slot", strconv.Itoa(int(data[0]))}, {"Account", hex.EncodeToString(shown[:8])}, {"Path", littleEndianPath(shown[8:28]).String()},
	}
	return ask(title, fields, flowRejected, func() answer {
		copy(stored, slot)
		return succeed(nil)
	})
}
