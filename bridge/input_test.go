package bridge

import (
	"encoding/json"
	"log/slog"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/internal/methods"
	"apdubridge/internal/simulator"
)

var badMessages = []struct {
	id, text string
	code     int
	word     string
}{
	{"null", ``, -32700, "JSON"},
	{"null", `{"jsonrpc":"2.0","id":1`, -32700, "JSON"},
	{"null", "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"\xff\"}", -32700, "UTF-8"},
	{"null", `[{"jsonrpc":"2.0","id":1,"method":"bridge.info"}]`, -32600, "object"},
	{"null", `null`, -32600, "object"},
	{"null", `{"jsonrpc":"2.0","method":"ton.getAddress"}`, -32600, `"id"`},
	{"null", `{"jsonrpc":"2.0","id":{},"method":"bridge.info"}`, -32600, `"id"`},
	{"1", `{"id":1,"method":"bridge.info"}`, -32600, "jsonrpc"},
	{"1", `{"jsonrpc":"2.0","id":1,"method":5}`, -32600, "method"},
	{"1", `{"jsonrpc":"2.0","id":1,"METHOD":"bridge.info"}`, -32600, "method"},
	{"1", `{"jsonrpc":"2.0","id":1,"method":"device.list","method":"bridge.info"}`, -32600, `"method" twice`},
	{"1", `{"jsonrpc":"2.0","id":1,"method":"bridge.info","params":{"x":1},"p\u0061rams":null}`, -32600, `"params" twice`},
	{`"a"`, `{"jsonrpc":"2.0","id":"\u0061","method":"no.such"}`, -32601, "no.such"},
	{"12345678901234567890", `{"jsonrpc":"2.0","id":12345678901234567890,"method":"bridge.info","params":[]}`, -32602, "object"},
}

var badParams = []struct {
	method, params string
	kind           apps.Kind
	word           string
}{
	{"bridge.info", `{"x":1}`, apps.InvalidRequest, `"x"`},
	{"apdu.exchange", `{}`, apps.InvalidRequest, `"apdu" is missing`},
	{"apdu.exchange", `{"APDU":"b001000000"}`, apps.InvalidRequest, `"APDU" is unknown`},
	{"apdu.exchange", `{"apdu":"b001000000","\u0061pdu":"e006000000"}`, apps.InvalidRequest, "twice"},
	{"apdu.exchange", `{"apdu":[176,1]}`, apps.InvalidRequest, `"apdu" must be text`},
	{"apdu.exchange", `{"apdu":"b00100000"}`, apps.InvalidRequest, "hex"},
	{"apdu.exchange", `{"apdu":"b0 01 00 00 0x0 0x0"}`, apps.InvalidRequest, "hex"},
	{"apdu.exchange", `{"apdu":"b 001000000"}`, apps.InvalidRequest, "hex"},
	{"ethereum.signMessage", `{"bytes":"0x1 0x2"}`, apps.InvalidRequest, "hex"},
	{"ethereum.signTransaction", `{"transaction":{"value":"1","nonce":0,"value":"2"}}`, apps.InvalidRequest, `"transaction.value" is given twice`},
	{"ethereum.signTypedData", `{"typedData":{"message":{"to":[{},{"a":null,"\u0061":1}]}}}`, apps.InvalidRequest, `"typedData.message.to[1].a" is given twice`},
	{"ethereum.signTypedData", `{"typedData":{"\ud800\u0061":1,"\ud800a":2}}`, apps.InvalidRequest, "twice"},
	{"apdu.exchange", `{"apdu":"zz01000000"}`, apps.InvalidRequest, "hex"},
	{"apdu.exchange", `{"apdu":"b00100"}`, apps.InvalidRequest, "4 bytes"},
	{"apdu.exchange", `{"apdu":"b001000002ff"}`, apps.InvalidRequest, "length byte"},
	{"apdu.exchange", `{"apdu":"b0010000ff` + strings.Repeat("00", 256) + `"}`, apps.TooLarge, "255"},
	{"apdu.batch", `{"apdus":["b001000000",null]}`, apps.InvalidRequest, "apdus[1]"},
	{"apdu.batch", `{"apdus":"b001000000"}`, apps.InvalidRequest, "list"},
	{"apdu.batch", `{"apdus":[]}`, apps.InvalidRequest, "empty"},
	{"device.getApp", `{"waitMs":-1}`, apps.InvalidRequest, `"waitMs" must be a whole number`},
	{"device.getApp", `{"waitMs":"5"}`, apps.InvalidRequest, "waitMs"},
	{"device.openApp", `{"name":"Tön"}`, apps.InvalidRequest, "name"},
	{"request.cancel", `{"id":[1]}`, apps.InvalidRequest, `"id"`},
	{"ethereum.getAddress", `{"path":"44'/sixty"}`, apps.InvalidRequest, `"path"`},
	{"ethereum.getAddress", `{"confirm":"yes"}`, apps.InvalidRequest, "true or false"},
	{"ton.signProof", `{"payload":"` + strings.Repeat("x", 129) + `"}`, apps.TooLarge, "128"},
}

func TestBadInputIsNamedAndHarmless(t *testing.T) {
	f := simulate(t, simulator.Approve)
	page := f.open(dapp)
	for _, c := range badMessages {
		a := page.sendText(c.id, c.text).wait()
		if a.fails(apps.InvalidRequest, c.word); a.Error != nil {
			expect(t, "code for "+c.text, a.Error.Code, c.code)
		}
	}
	for _, c := range badParams {
		page.call(c.method, json.RawMessage(c.params)).fails(c.kind, c.word)
	}
	f.expectUntouched()
	for _, spelling := range []string{"B001000000", "b0010000", "0xb001000000", " b0 01 00 00\n00 ", "0XB0 0x01 0x00 0x00 0x00"} {
		expect(t, spelling, page.call("apdu.exchange", object{"apdu": spelling, "device": nil}).ok()["status"], "9000")
	}
}

// FuzzMessage sends anything to every method, with a device behind it.
func FuzzMessage(f *testing.F) {
	for _, c := range badMessages {
		f.Add(c.text)
	}
	for _, c := range badParams {
		f.Add(`{"jsonrpc":"2.0","id":1,"method":"` + c.method + `","params":` + c.params + `}`)
	}
	for name := range methods.Table() {
		f.Add(`{"jsonrpc":"2.0","id":1,"method":"` + name + `","params":{"text":"hello"}}`)
	}
	for _, apdu := range []string{helloStart, helloEnd, rawProof(4, "dapp.example")} {
		f.Add(`{"jsonrpc":"2.0","id":1,"method":"apdu.batch","params":{"apdus":["` + helloStart + `","` + apdu + `"]}}`)
	}
	f.Fuzz(func(t *testing.T, text string) {
		bubble(t, func(t *testing.T) {
			page := simulate(t, simulator.Approve).open(dapp)
			page.sendText("unknown", text)
			pass(3 * access.QuestionLife)
			page.mu.Lock()
			defer page.mu.Unlock()
			for _, a := range page.notes {
				if a.Method == "" && (a.Error == nil) == (a.Result == nil) || a.Error != nil && (a.kind() == "" || a.Error.Message == "") {
					t.Errorf("a malformed answer: %s", a.raw)
				}
			}
			if len(page.notes) == 0 && !isSilentCancel(text) {
				t.Error("no answer")
			}
		})
	})
}

// isSilentCancel reports whether text is the one request that gets no answer.
func isSilentCancel(text string) bool {
	var request map[string]any
	err := json.Unmarshal([]byte(text), &request)
	_, hasID := request["id"]
	return err == nil && request["jsonrpc"] == "2.0" && request["method"] == "request.cancel" && !hasID
}

func TestLogSaysWhoAskedAndKeepsSecrets(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		page := f.open(dapp)
		page.call("ethereum.signMessage", object{"text": "secret"}).ok()
		page.call("ethereum.signMessage", object{"text": siwe("secret.example")}).fails(apps.NotPermitted)
		page.call("ethereum.getAddress", object{"path": "secret"}).fails(apps.InvalidRequest)
		page.call("secret\nmethod", nil).fails(apps.InvalidRequest)
		for range 100 {
			page.exchange(showAddress).wait().ok()
		}
		page.close()
		pass(0)
		log := f.log.String()
		for _, line := range []string{"signMessage outcome=ok", "signMessage outcome=not-permitted", "exchange outcome=ok count=1\n", "exchange outcome=ok count=99\n"} {
			expect(t, line, strings.Contains(log, line), true)
		}
		expect(t, "lines that name the site", strings.Count(log, "site="+dapp), 6)
		for _, secret := range []string{"secret", ethereumPath, firmwareAddress[2:]} {
			expect(t, secret, strings.Contains(strings.ToLower(log), strings.ToLower(secret)), false)
		}

		outsider := f.open(stranger)
		for range 500 {
			outsider.call("device.list", nil)
		}
		expect(t, "lines for a flood", strings.Count(f.log.String(), stranger), strangerLinesPerMinute)
	})
}

func TestDebugLogHasTheMessages(t *testing.T) {
	var log lockedBuffer
	f := simulate(t, simulator.Approve, func(c *Config) {
		c.Log = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	})
	f.open(dapp).call("ethereum.getAddress", nil).ok()
	expect(t, "address in the log", strings.Contains(log.String(), firmwareAddress), true)
}
