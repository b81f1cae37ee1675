package bridge

import (
	"maps"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/internal/simulator"
)

// As @onflow/sdk encodes "transaction {}" for an account of the emulator.
var flowPayload = "f8508e7472616e73616374696f6e207b7dc0a0" + strings.Repeat("11", 32) + "6488f8d6e0586b0a20c7800188f8d6e0586b0a20c7c988f8d6e0586b0a20c7"

func expectFlowResult(t *testing.T, a answer, want string) {
	t.Helper()
	if string(a.Result) != want {
		t.Errorf("got %s, want the result %s", a.raw, want)
	}
}

func TestFlowOpensItsAppAndUsesTheDefaultKey(t *testing.T) {
	const recorded = "3650811f21aa8732200d06cc2a0d9bb324febb68eb9b0040084110858076ccaa03a98a8a24a176a3960f564b2abb79ae8c2e4ed76e982dd540b09cb972b7643c"
	f := simulate(t, simulator.Approve)
	f.launch("IOTA Legacy")
	signed := f.open(dapp).call("flow.signTransaction", object{"message": "0xF853 " + flowPayload + "C0"}).ok()
	if signed["publicKey"] != recorded || len(signed["signature"].(string)) != 128 {
		t.Errorf("got %v", signed)
	}
}

func TestFlowSlotsAsJSON(t *testing.T) {
	const slot = `{"slot":63,"address":"f19c161bc24cf4b4","path":"44'/539'/0'/0/0","curve":"ECDSA_P256","hash":"SHA2_256"}`
	f := simulate(t, simulator.Approve)
	f.launch("Flow")
	page := f.open(dapp)
	expectFlowResult(t, page.call("flow.listSlots", nil), "[]")
	expectFlowResult(t, page.call("flow.setSlot", object{"slot": 63, "address": "0xF19C161BC24CF4B4", "hash": "SHA2_256"}), "{}")
	expectFlowResult(t, page.call("flow.listSlots", nil), "["+slot+"]")
	expectFlowResult(t, page.call("flow.getSlot", object{"slot": 63}), slot)
	expectFlowResult(t, page.call("flow.clearSlot", object{"slot": 63}), "{}")
	expectFlowResult(t, page.call("flow.getSlot", object{"slot": 63}), "null")
}

func TestBadFlowInputLeavesTheDeviceAlone(t *testing.T) {
	transaction := func(more object) object {
		params := object{"message": "f853" + flowPayload + "c0"}
		maps.Copy(params, more)
		return params
	}
	f := simulate(t, simulator.Approve)
	page := f.open(dapp)
	for _, c := range []struct {
		method string
		params object
		kind   apps.Kind
		word   string
	}{
		{"flow.getPublicKey", object{"path": "44'/60'/0'/0/0"}, apps.InvalidRequest, "path"},
		{"flow.getPublicKey", object{"curve": ""}, apps.InvalidRequest, "curve"},
		{"flow.getPublicKey", object{"hash": 3}, apps.InvalidRequest, "hash"},
		{"flow.signTransaction", nil, apps.InvalidRequest, "message"},
		{"flow.signTransaction", object{"message": "f8 5"}, apps.InvalidRequest, "message"},
		{"flow.signTransaction", object{"message": flowPayload}, apps.Unsupported, "payer"},
		{"flow.signTransaction", object{"message": strings.Repeat("00", 16385)}, apps.TooLarge, "16384"},
		{"flow.signTransaction", transaction(object{"templates": object{"mainnet": object{}}}), apps.InvalidRequest, "templates.testnet"},
		{"flow.signTransaction", transaction(object{"templates": object{"mainnet": "{}", "testnet": 1}}), apps.InvalidRequest, "templates.mainnet"},
		{"flow.signTransaction", transaction(object{"proof": object{"metadata": "00", "levels": []string{}}}), apps.InvalidRequest, "levels"},
		{"flow.signTransaction", transaction(object{"proof": object{"metadata": "00", "levels": []any{nil}}}), apps.InvalidRequest, "proof.levels[0]"},
		{"flow.signMessage", nil, apps.InvalidRequest, "text"},
		{"flow.signMessage", object{"text": "two\nlines"}, apps.InvalidRequest, "ASCII"},
		{"flow.getSlot", nil, apps.InvalidRequest, "slot"},
		{"flow.getSlot", object{"slot": 64}, apps.InvalidRequest, "63"},
		{"flow.clearSlot", object{"slot": -1}, apps.InvalidRequest, "63"},
		{"flow.setSlot", object{"slot": 0, "address": "01"}, apps.InvalidRequest, "address"},
		{"flow.setSlot", object{"slot": 256, "address": "f19c161bc24cf4b4"}, apps.InvalidRequest, "63"},
		{"flow.setSlot", object{"slot": 0, "address": "f19c161bc24cf4b4", "hash": "SHA3"}, apps.InvalidRequest, "SHA3_256"},
	} {
		page.call(c.method, c.params).fails(c.kind, c.word)
	}
	f.expectUntouched()
}
