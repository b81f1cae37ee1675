package bridge

import (
	"encoding/hex"
	"encoding/json"
	"net/url"
	"strings"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

func TestEthereumBadInputLeavesTheDeviceAlone(t *testing.T) {
	const transfer = "0xe380843b9aca008252089411111111111111111111111111111111111111110180018080"
	const note = `{"types":{"M":[]},"primaryType":"M","domain":{},"message":{}}`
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
		{"signTransaction", object{"transaction": transfer, "path": "44'/61'/0'/0/0"}, apps.InvalidRequest, "only for chain 61"},
		{"signMessage", object{}, apps.InvalidRequest, "text"},
		{"signMessage", object{"text": "", "bytes": ""}, apps.InvalidRequest, "exactly one"},
		{"signMessage", object{"bytes": "0x1 0x2"}, apps.InvalidRequest, "hex"},
		{"signMessage", object{"bytes": "0x1 23"}, apps.InvalidRequest, "hex"},
		{"signMessage", object{"bytes": "0xx12"}, apps.InvalidRequest, "hex"},
		{"signMessage", object{"bytes": "123"}, apps.InvalidRequest, "hex"},
		{"signTransaction", object{"transaction": json.RawMessage(`{"to":"","to":""}`)}, apps.InvalidRequest, "given twice"},
		{"signTypedData", object{"typedData": `{"message":{"a":1,"a":2}}`}, apps.InvalidRequest, "typedData.message.a is given twice"},
		{"signTypedData", object{"typedData": note, "filters": "none"}, apps.InvalidRequest, "filters"},
		{"getAddress", object{"path": "45'", "chainCode": true}, apps.NotPermitted, "45'/60"},
		{"getAddress", object{"path": "45'/0/0/0"}, apps.NotPermitted, "45'/60"},
		{"signTransaction", object{"path": "45'/0'", "transaction": transfer}, apps.NotPermitted, "45'/60"},
		{"signMessage", object{"path": "45'/600", "text": ""}, apps.NotPermitted, "45'/60"},
		{"signTypedData", object{"path": "45'/1/60", "typedData": note}, apps.NotPermitted, "45'/60"},
		{"signTypedData", object{"typedData": "{"}, apps.InvalidRequest, "typedData"},
		{"signTypedData", object{"typedData": []int{}}, apps.InvalidRequest, "typedData"},
		{"signTypedData", object{"typedData": object{"types": object{}, "domain": 1}}, apps.InvalidRequest, "typedData.domain"},
	})
	simulate(t, simulator.Approve).open(dapp).call("ethereum.signTransaction", object{"transaction": transfer}).ok()
}

func TestEthereumRestartsOnlyBeforeATokenCallThatCouldShowAStaleTicker(t *testing.T) {
	f := simulate(t, simulator.Approve)
	f.launch("Ethereum")
	page := f.open(dapp)
	restarts := func(data string) (count int) {
		before := len(f.sent())
		page.call("ethereum.signTransaction", object{"transaction": object{
			"chainId": 1, "nonce": 0, "gas": 1, "gasPrice": 1, "to": "0x" + strings.Repeat("11", 20), "data": data}}).ok()
		for _, apdu := range f.sent()[before:] {
			if apdu.CLA == 0xB0 && apdu.INS == 0xA7 {
				count++
			}
		}
		return count
	}
	approval := "0x095ea7b3" + strings.Repeat("00", 64)
	expect(t, "restarts before any descriptor", restarts(approval), 0)
	f.open("").call("apdu.exchange", object{"apdu": "e00a00000100"}).ok()
	expect(t, "restarts for another call", restarts("0x12345678"), 0)
	expect(t, "restarts after a raw descriptor", restarts(approval), 1)
	expect(t, "restarts after that", restarts(approval), 0)
}

func TestEthereumReviewHasTheHashesOnTheScreen(t *testing.T) {
	const extension = "chrome-extension://abcdefghijklmnopabcdefghijklmnop"
	for method, params := range map[string]object{
		"ethereum.signTransaction": {"transaction": "ca80808080801281898080"},
		"ethereum.signTypedData":   {"typedData": `{"types":{"M":[{"name":"v","type":"bool"}]},"primaryType":"M","domain":{"name":"d"},"message":{"v":true}}`},
	} {
		bubble(t, func(t *testing.T) {
			f := simulate(t, simulator.Ask, func(c *Config) { c.Allow = sites.Grants{dapp: {"ethereum"}, extension: {sites.Extension}} })
			f.launch("Ethereum")
			page := f.openAt(extension, "/v1?for="+url.QueryEscape(dapp))
			request := page.send(method, params)
			pass(time.Second)
			reviews, screen := page.heard("request.review"), string(mustEncode(f.ledger.Screen().Fields))
			last := reviews[len(reviews)-1]
			if hashes := strings.Trim(string(mustEncode(last["hashes"])), "[]"); last["blind"] != true || hashes == "" || !strings.Contains(screen, hashes) {
				t.Errorf("%s: the review is %v, and the screen %s", method, last, screen)
			}
			press(t, f.ledger, simulator.Approve)
			request.wait().ok()
		})
	}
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
