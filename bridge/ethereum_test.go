package bridge

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/internal/simulator"
)

func TestEthereumBadInputLeavesTheDeviceAlone(t *testing.T) {
	const transfer = "0xe380843b9aca008252089411111111111111111111111111111111111111110180018080"
	expectRefusedUntouched(t, "ethereum", []badInput{
		{"getAddress", object{"path": "44'/x"}, apps.InvalidRequest, "path"},
		{"getAddress", object{"chainId": -1}, apps.InvalidRequest, "chainId"},
		{"signTransaction", object{}, apps.InvalidRequest, "transaction"},
		{"signTransaction", object{"transaction": 5}, apps.InvalidRequest, "transaction"},
		{"signTransaction", object{"transaction": []int{0xC0}}, apps.InvalidRequest, "transaction"},
		{"signTransaction", object{"transaction": transfer + "0"}, apps.InvalidRequest, "hex"},
		{"signTransaction", object{"transaction": object{"nonce": 0, "gas": 1, "gasPrice": 1}}, apps.InvalidRequest, "chainId"},
		{"signTransaction", object{"transaction": "03c0"}, apps.Unsupported, "type 3"},
		{"signTransaction", object{"transaction": transfer, "descriptors": []string{"zz"}}, apps.InvalidRequest, "descriptors[0]"},
		{"signTransaction", object{"transaction": transfer, "descriptors": []string{strings.Repeat("00", 256)}}, apps.TooLarge, "descriptors[0]"},
		{"signMessage", object{}, apps.InvalidRequest, "text"},
		{"signMessage", object{"text": "", "bytes": ""}, apps.InvalidRequest, "exactly one"},
		{"signTypedData", object{"typedData": "{"}, apps.InvalidRequest, "typedData"},
		{"signTypedData", object{"typedData": []int{}}, apps.InvalidRequest, "typedData"},
		{"signTypedData", object{"typedData": object{"types": object{}}}, apps.InvalidRequest, "typedData.domain"},
	})
	simulate(t, simulator.Approve).open(dapp).call("ethereum.signTransaction", object{"transaction": transfer}).ok()
}

func TestEthereumSignInIsBoundToTheSite(t *testing.T) {
	const rest = " wants you to sign in with your Ethereum account:\n0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D\n"
	f := simulate(t, simulator.Approve)
	page := f.open(dapp)
	for _, text := range []string{"bank.example" + rest, "dapp.example:8443" + rest, rest} {
		page.call("ethereum.signMessage", object{"text": text}).fails(apps.NotPermitted)
		page.call("ethereum.signMessage", object{"bytes": hex.EncodeToString([]byte(text))}).fails(apps.NotPermitted)
	}
	f.expectUntouched()
	page.call("ethereum.signMessage", object{"text": "dapp.example" + rest}).ok()
	f.open("").call("ethereum.signMessage", object{"text": "bank.example" + rest}).ok()
}

func TestEthereumNumbersAreNeverRounded(t *testing.T) {
	page := simulate(t, simulator.Approve).open(dapp)
	for method, params := range map[string]string{
		"ethereum.signTransaction": `{"transaction": {"chainId":N,"nonce":0,"gas":1,"gasPrice":N,"value":N,"data":"00"}}`,
		"ethereum.signTypedData":   `{"typedData": {"types":{"M":[{"name":"v","type":"uint64"}]},"primaryType":"M","domain":{"chainId":N},"message":{"v":N}}}`,
	} {
		sign := func(number string) string {
			a := page.call(method, json.RawMessage(strings.ReplaceAll(params, "N", number)))
			a.ok()
			return string(a.Result)
		}
		if number, text := sign("9007199254740993"), sign(`"0x20000000000001"`); number != text {
			t.Errorf("%s:\nas a number %s\n    as text %s", method, number, text)
		}
	}
}
