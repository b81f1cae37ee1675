package bridge

import (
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

func TestFlowBadInputLeavesTheDeviceAlone(t *testing.T) {
	transaction := func(more object) object { return overlaid(object{"message": "f853" + flowPayload + "c0"}, more) }
	expectRefusedUntouched(t, "flow", []badInput{
		{"getPublicKey", object{"path": "44'/60'/0'/0/0"}, apps.InvalidRequest, "path"},
		{"getPublicKey", object{"curve": ""}, apps.InvalidRequest, "curve"},
		{"getPublicKey", object{"hash": 3}, apps.InvalidRequest, "hash"},
		{"signTransaction", nil, apps.InvalidRequest, "message"},
		{"signTransaction", object{"message": "f8 5"}, apps.InvalidRequest, "message"},
		{"signTransaction", object{"message": flowPayload}, apps.Unsupported, "payer"},
		{"signTransaction", object{"message": strings.Repeat("00", 16385)}, apps.TooLarge, "16384"},
		{"signTransaction", transaction(object{"templates": object{"mainnet": object{}}}), apps.InvalidRequest, "templates.testnet"},
		{"signTransaction", transaction(object{"templates": object{"mainnet": "{}", "testnet": 1}}), apps.InvalidRequest, "templates.mainnet"},
		{"signTransaction", transaction(object{"proof": object{"metadata": "00", "levels": []string{}}}), apps.InvalidRequest, "levels"},
		{"signTransaction", transaction(object{"proof": object{"metadata": "00", "levels": []any{nil}}}), apps.InvalidRequest, "proof.levels[0]"},
		{"signMessage", nil, apps.InvalidRequest, "text"},
		{"signMessage", object{"text": "two\nlines"}, apps.InvalidRequest, "ASCII"},
		{"signMessage", object{"text": "pay 1\x7f0"}, apps.InvalidRequest, "U+007F"},
		{"getSlot", nil, apps.InvalidRequest, "slot"},
		{"getSlot", object{"slot": 64}, apps.InvalidRequest, "63"},
		{"clearSlot", object{"slot": -1}, apps.InvalidRequest, "63"},
		{"setSlot", object{"slot": 0, "address": "01"}, apps.InvalidRequest, "address"},
		{"setSlot", object{"slot": 0, "address": "f19c161bc24cf4b5"}, apps.InvalidRequest, "not an address of"},
		{"setSlot", object{"slot": 256, "address": "f19c161bc24cf4b4"}, apps.InvalidRequest, "63"},
		{"setSlot", object{"slot": 0, "address": "f19c161bc24cf4b4", "hash": "SHA3"}, apps.InvalidRequest, "SHA3_256"},
	})
}
