package simulator

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"apdubridge/framing"
)

const (
	flowRoot         = "5ac820240237d97d1d390bbca8b70bf339d8d3e892bcdbb14f96000d55ff65be"
	flowBufferSize   = 16384
	flowShownMessage = 170
)

func (f *flowRun) signPacket(apdu framing.APDU) answer {
	if apdu.P2 != 0 && apdu.P1 != 0x02 {
		return fail(flowBadP1P2)
	}
	switch apdu.P1 {
	case 0x00:
		key, status := parseFlowKey(apdu.Data)
		*f = flowRun{storage: f.storage, key: key}
		return fail(status)
	case 0x01, 0x02, 0x10:
		return f.addData(apdu)
	case 0x03:
		if f.metadata != nil || len(apdu.Data) == 0 {
			return fail(flowBadData)
		}
		f.metadata, f.node = slices.Clone(apdu.Data), sha256.Sum256(apdu.Data)
		return succeed(nil)
	case 0x04, 0x05:
		return f.addLevel(apdu)
	}
	return fail(flowBadP1P2)
}

func (f *flowRun) addData(apdu framing.APDU) answer {
	if len(f.data)+len(apdu.Data) > flowBufferSize {
		return fail(flowTooLarge)
	}
	f.data = append(f.data, apdu.Data...)
	switch apdu.P1 {
	case 0x02:
		return f.reviewTransaction(nil)
	case 0x10:
		return f.reviewMessage()
	}
	return succeed(nil)
}

func (f *flowRun) addLevel(apdu framing.APDU) answer {
	if f.metadata == nil || f.levels == 4 || len(apdu.Data) != 7*sha256.Size || !holdsHash(apdu.Data, f.node) {
		return fail(flowBadData)
	}
	f.levels, f.node = f.levels+1, sha256.Sum256(apdu.Data)
	switch {
	case apdu.P1 == 0x04:
		return succeed(nil)
	case f.levels != 4 || hex.EncodeToString(f.node[:]) != flowRoot:
		return flowRefuse("Metadata unknown error")
	}
	return f.reviewTransaction(f.metadata)
}

func holdsHash(hashes []byte, wanted [sha256.Size]byte) bool {
	return slices.ContainsFunc(slices.Collect(slices.Chunk(hashes, sha256.Size)), func(hash []byte) bool { return bytes.Equal(hash, wanted[:]) })
}

func flowRefuse(reason string) answer {
	return answer{reply: framing.Reply{Data: []byte(reason), Status: flowBadData}}
}

func (f *flowRun) reviewMessage() answer {
	long := len(f.data) > flowShownMessage
	if (long && !f.storage.ExpertMode) || slices.ContainsFunc(f.data, func(b byte) bool { return b < 0x20 || b > 0x7F }) {
		return flowRefuse("Invalid message")
	}
	field := Field{"Message", string(f.data)}
	if hash := sha256.Sum256(f.data); long {
		field = Field{"Message hash", hex.EncodeToString(hash[:])}
	}
	return ask("Sign message", []Field{field}, flowRejected, func() answer { return f.key.sign("FLOW-V0.0-user", f.data) })
}

func (f *flowRun) reviewTransaction(metadata []byte) answer {
	fields, refusal := describeFlowTransaction(f.data, metadata, f.storage.Settings)
	if refusal != "" {
		return flowRefuse(refusal)
	}
	return ask("Review transaction", fields, flowRejected, func() answer { return f.key.sign("FLOW-V0.0-transaction", f.data) })
}
