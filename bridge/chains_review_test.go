package bridge

import (
	"net/url"
	"strings"
	"testing"

	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

func TestTheExtensionIsToldWhatTONAndFlowSign(t *testing.T) {
	const extension = "chrome-extension://abcdefghijklmnopabcdefghijklmnop"
	f := simulate(t, simulator.Approve, func(c *Config) {
		c.Allow = sites.Grants{dapp: {"flow", "ton"}, extension: {sites.Extension}}
	})
	for _, c := range []struct {
		method string
		params object
		blind  bool
		text   string
	}{
		{"ton.signTransfer", tonTransfer(object{"comment": "two\nlines\u202e"}), true, `{"label":"Comment","value":"two\nlines\\u202e"}`},
		{"ton.signTransfer", tonUSDT(), false, `{"label":"Jetton amount","value":"25.5 USDT"}`},
		{"ton.signProof", object{"payload": "nonce"}, false, `"value":"nonce"`},
		{"ton.signData", object{"text": "hello"}, false, `"value":"hello"`},
		{"flow.signTransaction", object{"message": "f853" + flowPayload + "c0"}, true, `{"label":"Script","value":"transaction {}"}`},
		{"flow.signMessage", object{"text": "hello"}, false, `"value":"hello"`},
	} {
		page := f.openAt(extension, "/v1?for="+url.QueryEscape(dapp))
		page.call(c.method, c.params).ok()
		reviews := page.heard("request.review")
		if len(reviews) != 1 || reviews[0]["blind"] != c.blind || (len(reviews[0]["hashes"].([]any)) == 1) != c.blind ||
			!strings.Contains(string(mustEncode(reviews[0]["fields"])), c.text) {
			t.Errorf("%s: got %s", c.method, mustEncode(reviews))
		}
	}
}
