package bridge

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/iota"
	"apdubridge/framing"
	"apdubridge/internal/testkit/recordings"
)

type iotaEntry struct {
	Address, Tag, ObsoleteTag string
	Value, Balance            int64
	KeyIndex, AddressIndex    uint32
	Index, LastIndex          int
	Timestamp                 uint32
}

type iotaCall struct {
	Op, Path         string
	Security         int
	Index, Timestamp uint32
	Display          bool
	Output           iotaEntry
	Inputs           []iotaEntry
	Change           *iotaEntry
	Transactions     []iotaEntry
}

type iotaOutcome struct {
	Version, Address, AddressWithChecksum, BundleHash string
	MaxBundleSize, Flags                              int
	Transactions                                      []iotaEntry
	Signatures                                        []struct {
		Index     int
		Fragments []string
	}
}

func TestReplayIOTA(t *testing.T) { replay(t, "iota", typedIOTA) }

func typedIOTA(c recordings.Case) (r replayed) {
	call, outcome := recordings.Read[iotaCall](c.Call), recordings.Read[iotaOutcome](c.Result)
	probes := []byte{0x10}
	switch call.Op {
	case "getAppConfiguration":
		r = replayed{method: "iota.getVersion", check: fields(object{"version": outcome.Version, "maxBundleSize": outcome.MaxBundleSize, "flags": outcome.Flags})}
	case "reset":
		r = replayed{method: "iota.reset", check: fields(nil)}
	case "getAddress":
		r = replayed{method: "iota.getAddress", params: object{"path": call.Path, "security": call.Security, "index": call.Index, "show": call.Display},
			check: fields(object{"address": outcome.Address, "checksum": strings.TrimPrefix(outcome.AddressWithChecksum, outcome.Address)})}
	case "signBundle":
		r, probes = replayed{method: "iota.signBundle", params: call.bundle(), check: outcome.checkBundle}, []byte{0x10, 0x02}
	case "sendTransactions":
		if reason := call.readTransactions(c.Status()); reason != "" {
			return replayed{leftOut: reason}
		}
		r, probes = replayed{method: "iota.signBundle", params: call.bundle()}, []byte{0x10, 0x02, 0xFF}
	default:
		return unknownOperation(call.Op)
	}
	r.isProbe = func(apdu framing.APDU) bool { return slices.Contains(probes, apdu.INS) }
	r.kind = call.kind(c.Status())
	r.hostRefuses = r.kind == apps.InvalidRequest || r.kind == apps.TooLarge
	return r
}

func (c iotaCall) kind(status string) apps.Kind {
	switch {
	case status == "9000":
		return ""
	case status == "6985":
		return apps.Rejected
	case status == "6401":
		return apps.Timeout
	case 1+len(c.Inputs)*c.Security > 10, 1+len(c.Inputs)*c.Security == 10 && c.Change != nil:
		return apps.TooLarge
	}
	return apps.InvalidRequest
}

func (c iotaCall) bundle() object {
	inputs := []object{}
	for _, input := range c.Inputs {
		inputs = append(inputs, object{"address": input.Address, "index": input.KeyIndex, "balance": fmt.Sprint(input.Balance)})
	}
	params := object{"path": c.Path, "security": c.Security, "timestamp": c.Timestamp, "inputs": inputs,
		"output": object{"address": c.Output.Address, "value": fmt.Sprint(c.Output.Value), "tag": c.Output.Tag}}
	if c.Change != nil {
		params["change"] = object{"address": c.Change.Address, "index": c.Change.KeyIndex}
	}
	return params
}

// readTransactions fills in the transfer that the bare transactions stand for, or says why there is none.
func (c *iotaCall) readTransactions(status string) (leftOut string) {
	const unbuildable = "a bundle of a shape, hash or moment that the bridge never sends"
	if status == "9000" {
		return "a bundle that is sent but not signed"
	}
	if slices.Contains([]string{"", "6900", "69a1", "69a2", "69a3"}, status) {
		return unbuildable
	}
	c.Output, c.Timestamp = c.Transactions[0], c.Transactions[0].Timestamp
	c.Output.Tag = c.Output.ObsoleteTag
	for i, tx := range c.Transactions {
		entry := iotaEntry{Address: tx.Address, KeyIndex: tx.AddressIndex, Balance: -tx.Value}
		switch {
		case tx.Index != i || tx.LastIndex != len(c.Transactions)-1 || (i == 0 && tx.Value < 0) || c.Change != nil:
			return unbuildable
		case tx.Value < 0:
			c.Inputs = append(c.Inputs, entry)
		case tx.Value > 0 && i > 0:
			c.Change = &entry
		}
	}
	return ""
}

func (o iotaOutcome) checkBundle(t *testing.T, a answer) {
	a.ok()
	got := decode[iota.SignedBundle](t, a.Result)
	slices.Reverse(got.Transactions)
	if got.Hash != o.BundleHash || len(got.Transactions) != len(o.Transactions) {
		t.Fatalf("got %d transactions with the hash %s", len(got.Transactions), got.Hash)
	}
	fragments := slices.Repeat([]string{strings.Repeat("9", 2187)}, len(o.Transactions))
	for _, signature := range o.Signatures {
		copy(fragments[signature.Index:], signature.Fragments)
	}
	for i, want := range o.Transactions {
		tx := got.Transactions[i]
		if len(tx) != 2673 || tx[:2268] != fragments[i]+want.Address || tx[2295:2322] != want.ObsoleteTag || tx[2349:2430] != o.BundleHash || tx[2592:2619] != want.Tag {
			t.Errorf("transaction %d is %s", i, tx)
		}
	}
}
