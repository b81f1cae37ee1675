package simulator

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"apdubridge/framing"
	"apdubridge/internal/ternary"
)

// What the app says of a bundle only after the user has approved it.
const (
	iotaUnsafeHash   framing.Status = 0x69A1
	iotaUnbalanced   framing.Status = 0x69A2
	iotaBadMeta      framing.Status = 0x69A3
	iotaNotOurs      framing.Status = 0x69A4
	iotaReused       framing.Status = 0x69A5
	iotaChangeTooLow framing.Status = 0x69A6
)

const iotaSupply = 2779530283277761

// iotaTransaction is laid out as on the wire.
type iotaTransaction struct {
	Address                     [81]byte
	KeyIndex                    uint32
	Value                       int64
	Tag                         [27]byte
	Index, LastIndex, Timestamp uint32
}

func (tx iotaTransaction) address() string { return string(tx.Address[:]) }

func (tx iotaTransaction) tag() string {
	tag, _, _ := strings.Cut(string(tx.Tag[:]), "\x00")
	return ternary.Pad(tag, len(tx.Tag))
}

func (r *iotaRun) addTransaction(apdu framing.APDU) answer {
	var tx iotaTransaction
	data, status := apdu.Data, framing.OK
	switch first := apdu.P1 == 0x00; {
	case !first && apdu.P1 != 0x80:
		status = iotaBadP1
	case r.approved || first != (r.bundle == nil):
		status = iotaWrongState
	case first:
		data, status = r.selectKey(data, binary.Size(tx))
	}
	if status != framing.OK {
		return r.end(status)
	}
	if _, err := binary.Decode(data, binary.LittleEndian, &tx); err != nil {
		return r.end(iotaShortData)
	}
	if !r.mayFollow(tx) {
		return r.end(iotaBadData)
	}
	if r.bundle = append(r.bundle, tx); tx.Index < tx.LastIndex {
		return succeed(make([]byte, 1+ternary.ChunkTrytes))
	}
	return answer{title: "Review transfer", fields: r.screen(), approve: r.approve, reject: func() answer { return r.end(statusRejected) }}
}

func (r *iotaRun) mayFollow(tx iotaTransaction) bool {
	index := len(r.bundle)
	switch {
	case tx.Index != uint32(index), tx.Value > iotaSupply, tx.Value < -iotaSupply, !ternary.Valid(tx.address() + tx.tag()):
		return false
	case index == 0:
		return tx.Value > 0 && tx.LastIndex > 0 && tx.LastIndex < iotaMaxBundle
	case tx.LastIndex != r.bundle[0].LastIndex:
		return false
	case tx.Value == 0:
		return slices.ContainsFunc(r.bundle[max(index-r.key.security+1, 0):], func(tx iotaTransaction) bool { return tx.Value < 0 })
	}
	return tx.Value < 0 || tx.Index == tx.LastIndex
}

func (r *iotaRun) screen() (fields []Field) {
	for _, tx := range r.bundle {
		label := fmt.Sprintf("Change [%d]", tx.KeyIndex)
		switch {
		case tx.Value == 0:
			continue
		case tx.Value < 0:
			label = fmt.Sprintf("Input [%d]", tx.KeyIndex)
		case tx.Index == 0:
			label = "Output"
		}
		fields = append(fields, Field{label, fmt.Sprint(max(tx.Value, -tx.Value), " i")}, Field{"Address", tx.address() + ternary.Checksum(tx.address())})
	}
	return fields
}

func (r *iotaRun) approve() answer {
	var essences strings.Builder
	for _, tx := range r.bundle {
		essences.WriteString(tx.address() + ternary.Number(tx.Value, 27) + tx.tag())
		for _, n := range []uint32{tx.Timestamp, tx.Index, tx.LastIndex} {
			essences.WriteString(ternary.Number(int64(n), 9))
		}
	}
	r.hash = ternary.Kerl(ternary.Chunks(essences.String())...)
	if status := r.check(); status != framing.OK {
		return r.end(status)
	}
	r.approved = true
	return succeed(append([]byte{1}, r.hash.String()...))
}

func (r *iotaRun) check() framing.Status {
	var sum int64
	for _, tx := range r.bundle {
		sum += tx.Value
	}
	// The transactions that move value are checked; the others only carry signatures.
	some := func(breaks func(tx iotaTransaction) bool) bool {
		return slices.ContainsFunc(r.bundle, func(tx iotaTransaction) bool { return tx.Value != 0 && breaks(tx) })
	}
	last := r.bundle[len(r.bundle)-1]
	switch {
	case sum != 0:
		return iotaUnbalanced
	case some(r.lacksMetas):
		return iotaBadMeta
	case last.Value > 0 && some(func(tx iotaTransaction) bool { return tx.Value < 0 && tx.KeyIndex >= last.KeyIndex }):
		return iotaChangeTooLow
	case some(func(tx iotaTransaction) bool { return tx.Index > 0 && tx.address() != r.key.address(tx.KeyIndex) }):
		return iotaNotOurs
	case some(func(a iotaTransaction) bool {
		return some(func(b iotaTransaction) bool { return a.Index < b.Index && a.Address == b.Address })
	}):
		return iotaReused
	case !ternary.Safe(r.hash, r.key.security):
		return iotaUnsafeHash
	}
	return framing.OK
}

func (r *iotaRun) lacksMetas(input iotaTransaction) bool {
	if input.Value > 0 {
		return false
	}
	next, end := int(input.Index)+1, int(input.Index)+r.key.security
	return end > len(r.bundle) || slices.ContainsFunc(r.bundle[next:end], func(tx iotaTransaction) bool { return tx.Value != 0 || tx.Address != input.Address })
}
