package bridge

import (
	"strings"
	"testing"
	"time"

	"github.com/xssnick/tonutils-go/address"
	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/internal/simulator"
)

const (
	tonBounceable = "EQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0medCi"
	tonNoBounce   = "UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n"
	tonRaw        = "0:d67b2fc518f85dde98667ab7555e2fb3508ba37f23b8fb6f72fd54f5c83d2679"
	tonTestnet    = "kf-uRqlP8agMHoHrm3z7vk_KD8meFvaWHy_ETKw9RxQYfwRu"
	tonEmptyCell  = "te6cckEBAQEAAgAAAEysuc0="
)

func tonTransfer(changes object) object {
	return overlaid(object{"to": tonBounceable, "amount": "1500000000", "seqno": 1}, changes)
}

// tonUSDT sends 25.5 USDT from the default account.
func tonUSDT() object {
	someone := address.MustParseAddr(tonBounceable)
	payload := cell.BeginCell().MustStoreUInt(0x0f8a7ea5, 32).MustStoreUInt(0, 64).MustStoreCoins(25_500_000)
	payload.MustStoreAddr(someone).MustStoreAddr(someone).MustStoreMaybeRef(nil).MustStoreCoins(1).MustStoreMaybeRef(nil)
	return tonTransfer(object{"to": "EQD0sKn8DbS12U015TWOSpYmyJYYDC_7sxg1upaMxnBvTiX8", "payload": tonBag(payload.EndCell())})
}

func TestTONNamesAJettonByTheDevicesModel(t *testing.T) {
	const namesUSDT = "\x00\x00\x00\x01\x00\x4f\x02\x00\x00\x00" // the hint's kind, length and flags, then the id and the workchain
	for model, want := range map[string]bool{"Nano S": false, "Nano X": true, "": true} {
		ledger, bus := simulator.New(simulator.Approve), simulator.NewBus()
		bus.Plug(ledger, "1", model)
		sent := watch(ledger)
		start(t, Config{Links: []device.Link{bus}}).open("").call("ton.signTransfer", tonUSDT()).ok()
		expect(t, "naming USDT on the model "+model, strings.Contains(string(sent()[len(sent())-1].Data), namesUSDT), want)
	}
}

func TestTONBadInputLeavesTheDeviceAlone(t *testing.T) {
	expectRefusedUntouched(t, "ton", []badInput{
		{"getAddress", object{"path": "44'/60'/0'"}, apps.InvalidRequest, "path"},
		{"getAddress", object{"wallet": "v5R1"}, apps.InvalidRequest, "wallet"},
		{"getAddress", object{"subwalletId": 1 << 32}, apps.InvalidRequest, "subwalletId"},
		{"signProof", object{}, apps.InvalidRequest, "payload"},
		{"signProof", object{"payload": strings.Repeat("a", 129)}, apps.TooLarge, "128"},
		{"signProof", object{"payload": "a", "timestamp": -1}, apps.InvalidRequest, "timestamp"},
		{"signProof", object{"payload": "a", "domain": "bank.example"}, apps.NotPermitted, "bank.example"},
		{"signTransfer", tonTransfer(object{"to": tonRaw}), apps.InvalidRequest, "bounce"},
		{"signTransfer", tonTransfer(object{"to": tonBounceable[:47] + "j"}), apps.InvalidRequest, "checksum"},
		{"signTransfer", tonTransfer(object{"to": tonTestnet}), apps.InvalidRequest, "testnet"},
		{"signTransfer", tonTransfer(object{"amount": "1.5"}), apps.InvalidRequest, "amount"},
		{"signTransfer", tonTransfer(object{"amount": strings.Repeat("9", 37)}), apps.InvalidRequest, "amount"},
		{"signTransfer", tonTransfer(object{"seqno": nil}), apps.InvalidRequest, "seqno"},
		{"signTransfer", tonTransfer(object{"validUntil": 1700000000000}), apps.InvalidRequest, "validUntil"},
		{"signTransfer", tonTransfer(object{"sendMode": 256}), apps.InvalidRequest, "sendMode"},
		{"signTransfer", tonTransfer(object{"comment": "", "payload": tonEmptyCell}), apps.InvalidRequest, "not both"},
		{"signTransfer", tonTransfer(object{"comment": strings.Repeat("a", 60_001)}), apps.TooLarge, "comment"},
		{"signTransfer", tonTransfer(object{"payload": "b5ee9c72"}), apps.InvalidRequest, "payload"},
		{"signTransfer", tonTransfer(object{"payload": object{}}), apps.InvalidRequest, "payload"},
		{"signTransfer", tonTransfer(object{"stateInit": tonEmptyCell}), apps.InvalidRequest, "stateInit"},
		{"signData", object{}, apps.InvalidRequest, "appData"},
		{"signData", object{"text": "", "appData": object{"domain": "a.ton", "data": tonEmptyCell}}, apps.InvalidRequest, "appData"},
		{"signData", object{"appData": object{"domain": "a.ton"}}, apps.InvalidRequest, "appData.data"},
		{"signData", object{"appData": object{"address": "a", "data": tonEmptyCell}}, apps.InvalidRequest, "appData.address"},
		{"signData", object{"text": strings.Repeat("a", 189)}, apps.TooLarge, "120"},
		{"signData", object{"text": "bank.example wants you to sign in with your TON account:"}, apps.NotPermitted, "bank.example"},
	})
}

func TestTONTransferDefaults(t *testing.T) {
	page := simulate(t, simulator.Approve).open(dapp)
	for _, c := range []struct {
		params object
		bounce bool
	}{
		{object{}, true},
		{object{"to": tonNoBounce}, false},
		{object{"to": tonNoBounce, "bounce": true}, true},
		{object{"to": tonRaw, "bounce": false}, false},
		{object{"to": tonTestnet, "testnet": true}, true},
	} {
		before := time.Now().Unix()
		body := tonCell(page.call("ton.signTransfer", tonTransfer(c.params)).ok()["message"].(string)).MustPeekRef(0).BeginParse()
		body.MustLoadSlice(512)
		subwallet, from, rest := body.MustLoadUInt(32), int64(body.MustLoadUInt(32))-300, body.MustLoadUInt(48)
		if subwallet != 698983191 || from < before || from > time.Now().Unix() || rest != 0x00000001_00_03 {
			t.Errorf("%v: subwallet %d, five minutes from %d, then %012x", c.params, subwallet, from, rest)
		}
		if bounce := body.MustLoadRef().MustLoadUInt(3)&1 == 1; bounce != c.bounce {
			t.Errorf("%v: bounce is %t", c.params, bounce)
		}
	}
}

func TestTONProofOfTheLargestSize(t *testing.T) {
	page := simulate(t, simulator.Approve).open("")
	params := object{"domain": strings.Repeat("a", 93), "payload": strings.Repeat("a", 128)}
	before := time.Now().Unix()
	if timestamp := int64(page.call("ton.signProof", params).ok()["proof"].(object)["timestamp"].(float64)); timestamp < before || timestamp > time.Now().Unix() {
		t.Errorf("the timestamp is %d", timestamp)
	}
	params["wallet"] = "v3R2"
	page.call("ton.signProof", params).fails(apps.TooLarge, "216")
}
