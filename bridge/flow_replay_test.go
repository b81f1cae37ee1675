package bridge

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/rlp"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	"apdubridge/internal/testkit/recordings"
)

type flowCall struct {
	Op, Path, Curve, Hash, Account string
	Display                        bool
	Slot                           int
	MessageHex                     recordings.Bytes
	Template                       *struct {
		MetadataHex string
		ProofHex    []string
	}
}

// lacksAlgorithm reports whether the recorded code of the curve or the hash has no name.
func (c flowCall) lacksAlgorithm() bool { return c.Path != "" && (c.Curve == "" || c.Hash == "") }

type flowOutcome struct {
	Version, PublicKey, R, S, ErrorText string
	TestMode, Locked                    bool
	UsedSlots                           []int
	Account, Path, Curve, Hash          string
}

func TestReplayFlow(t *testing.T) { replay(t, "flow", typedFlow) }

// The manifests must give the very proofs that the firmware accepted.
func TestReplayFlowFromManifests(t *testing.T) {
	all, ran := recordings.Load(t, "flow"), 0
	for _, c := range all {
		if recordings.Read[flowCall](c.Call).Template == nil || c.Status() != "9000" {
			continue
		}
		r, templates := typedFlow(c), object{}
		for _, network := range []string{"mainnet", "testnet"} {
			raw, err := os.ReadFile(recordings.Shared(t, "flow-templates", c.Source.Version, "manifest."+network+".json"))
			if err != nil {
				t.Fatal(err)
			}
			templates[network] = json.RawMessage(raw)
		}
		r.params.(object)["proof"], r.params.(object)["templates"] = nil, templates
		ran++
		t.Run(c.Name, func(t *testing.T) { r.run(t, c, all) })
	}
	t.Logf("firmware, flow: %d calls replayed again, with manifests in place of their proofs", ran)
}

func typedFlow(c recordings.Case) replayed {
	call, outcome := recordings.Read[flowCall](c.Call), recordings.Read[flowOutcome](c.Result)
	if call.lacksAlgorithm() && c.Status() == "9000" {
		return replayed{leftOut: "a key read with a hash code that has no name"}
	}
	r := flowRequest(call, outcome)
	r.stream, r.probe = flowStream, flowProbe
	if c.Source.Version == "0.9.12" {
		r.probe = oldFlowProbe
	}
	r.isProbe = func(apdu framing.APDU) bool {
		return apdu.INS == 0x00 || (apdu.INS == 0x01 && strings.HasPrefix(call.Op, "sign")) || (apdu.INS == 0x11 && call.Op != "getSlot")
	}
	if call.Op == "getSlot" && c.Status() == "6982" {
		r.check = func(t *testing.T, a answer) { expectFlowResult(t, a, "null") }
	} else if c.Status() != "9000" {
		r.kind = flowKind(c, call, outcome.ErrorText)
		r.hostRefuses = !slices.Contains([]apps.Kind{apps.Rejected, apps.NeedsSetting, apps.DeviceError}, r.kind)
	}
	return r
}

func flowRequest(call flowCall, outcome flowOutcome) replayed {
	key := object{"path": call.Path, "curve": "ECDSA_" + call.Curve, "hash": call.Hash}
	publicKey := strings.TrimPrefix(outcome.PublicKey, "04")
	signed := fields(object{"signature": outcome.R + outcome.S, "publicKey": publicKey})
	switch call.Op {
	case "getVersion":
		return replayed{method: "flow.getVersion", check: fields(object{"version": outcome.Version, "testMode": outcome.TestMode, "locked": outcome.Locked})}
	case "getPublicKey":
		key["confirm"] = call.Display
		return replayed{method: "flow.getPublicKey", params: key, check: fields(object{"publicKey": publicKey})}
	case "signTransaction":
		if key["message"] = hex.EncodeToString(call.MessageHex); call.Template != nil {
			key["proof"] = object{"metadata": call.Template.MetadataHex, "levels": call.Template.ProofHex}
		}
		return replayed{method: "flow.signTransaction", params: key, check: signed}
	case "signMessage":
		key["text"] = string(call.MessageHex)
		return replayed{method: "flow.signMessage", params: key, check: signed}
	case "getSlotsStatus":
		return replayed{method: "flow.listSlots", check: usedSlots(outcome.UsedSlots)}
	case "getSlot":
		want := object{"slot": call.Slot, "address": outcome.Account, "path": outcome.Path}
		if outcome.Curve != "" { // not recorded from 0.9.12
			want["curve"], want["hash"] = "ECDSA_"+outcome.Curve, outcome.Hash
		}
		return replayed{method: "flow.getSlot", params: object{"slot": call.Slot}, check: fields(want)}
	case "setSlot":
		key["slot"], key["address"] = call.Slot, call.Account
		return replayed{method: "flow.setSlot", params: key, check: fields(nil)}
	case "deleteSlot":
		return replayed{method: "flow.clearSlot", params: object{"slot": call.Slot}, check: fields(nil)}
	}
	return unknownOperation(call.Op)
}

func usedSlots(want []int) func(*testing.T, answer) {
	return func(t *testing.T, a answer) {
		var got []int
		for _, slot := range a.list() {
			got = append(got, int(slot["slot"].(float64)))
		}
		if !slices.Equal(got, want) {
			t.Errorf("got the slots %v, want %v", got, want)
		}
	}
}

func flowKind(c recordings.Case, call flowCall, reason string) apps.Kind {
	var items []rlp.RawValue
	isBarePayload := call.Op == "signTransaction" && rlp.DecodeBytes(call.MessageHex, &items) == nil && len(items) == 9
	needsProof := reason == "Unexpected script" && call.Template == nil
	switch status := c.Status(); {
	case status == "6986":
		return apps.Rejected
	case status == "6983", flowArgumentCount(call.MessageHex) > 10:
		return apps.TooLarge
	case status == "6b00", isBarePayload, reason == "Metadata unknown error", needsProof && c.Source.Version == "0.9.12":
		return apps.Unsupported
	case needsProof, reason == "Invalid message" && isPlainASCII(string(call.MessageHex)):
		return apps.NeedsSetting
	case status == "6984", status == "6400", call.lacksAlgorithm():
		return apps.InvalidRequest
	}
	return apps.DeviceError
}

func flowArgumentCount(message []byte) int {
	envelope, _, _ := rlp.SplitList(message)
	payload, _, _ := rlp.SplitList(envelope)
	_, afterScript, _ := rlp.SplitString(payload)
	arguments, _, _ := rlp.SplitList(afterScript)
	count, _ := rlp.CountValues(arguments)
	return count
}

func flowStream(apdu framing.APDU) []byte {
	raw, _ := apdu.Bytes()
	switch string(raw[:4]) {
	case "\x33\x02\x01\x00":
		return apdu.Data
	case "\x33\x02\x02\x00", "\x33\x02\x10\x00":
		return slices.Concat(apdu.Data, raw[:4])
	}
	return raw
}

// flowProbe makes up a slot's content, which a recorded list or deletion does not hold.
func flowProbe(apdu framing.APDU) (framing.Reply, bool) {
	return framing.Reply{Data: make([]byte, 30), Status: framing.OK}, apdu.INS == 0x11
}

// oldFlowProbe answers in the forms of 0.9.12, with the simulator's keys.
func oldFlowProbe(apdu framing.APDU) (framing.Reply, bool) {
	if apdu.INS != 0x01 || len(apdu.Data) != 20 {
		return framing.Reply{Data: make([]byte, 28), Status: framing.OK}, apdu.INS == 0x11
	}
	hash, swappedCurve := apdu.Data[8], apdu.Data[9]^1
	apdu.Data = append(slices.Clone(apdu.Data), hash, swappedCurve)
	reply, err := standIn(flow.Name, simulator.Settings{}, apdu)
	return reply, err == nil
}
