package bridge

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"apdubridge/apps"
	"apdubridge/internal/simulator"
	"apdubridge/internal/ternary"
)

// The addresses are those of IOTA Legacy 0.5.9 for the default key.
func iotaTransfer(changes object) object {
	return overlaid(object{
		"output": object{"address": strings.Repeat("A", 80) + "9", "value": "60", "tag": "TEST"},
		"inputs": []object{{"address": "GQSTRIOLCBYYMBBZKLWPWOIJHVUYMJVCFUTQUSFHVDRIMMGZHYBEZUOPLBSRSQLSRZXPHDFZVIDCVFOWX", "index": 0, "balance": "100"}},
		"change": object{"address": "HXWZLFQZCMMAEQVNWCUQDCIMULXNIPPCRQEVQLNK9ZBHUMWHXS9HYTXMXHKOIBTJGJAGSXYBFB9DAOQYW", "index": 1},
	}, changes)
}

func TestIOTAOpensItsAppAndUsesTheDefaultKey(t *testing.T) {
	const recorded = "PDAFOJBEBWI9FPHILLUXQE9QXPEUDIPMLDZIKZABBGYZDJLANZLJJ9XAMKCZTIRYG9APNKDKLEWCVPRJC"
	page := simulate(t, simulator.Approve).open(dapp)
	fields(object{"hash": recorded})(t, page.call("iota.signBundle", iotaTransfer(object{"timestamp": 1700000000})))
}

func TestIOTATimestampIsNowUnlessGiven(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		f.launch("IOTA Legacy")
		page := f.open(dapp)
		for want, given := range map[int64]any{time.Now().Unix(): nil, 0: 0} {
			transaction := page.call("iota.signBundle", iotaTransfer(object{"timestamp": given})).ok()["transactions"].([]any)[0].(string)
			if got := transaction[2322:2331]; got != ternary.Number(want, 9) {
				t.Errorf("got the timestamp %s, want %d", got, want)
			}
		}
	})
}

// The app quits after 3 s without its next command, so no command may wait for the page.
func TestIOTAKeepsItsPaceThoughThePageNeverReads(t *testing.T) {
	f, pieces := simulate(t, simulator.Approve), make(chan struct{}, 18)
	f.launch("IOTA Legacy")
	f.ledger.Tamper(func(command []byte, reports [][]byte) [][]byte {
		if command[1] == 0x04 {
			pieces <- struct{}{}
		}
		return reports
	})
	ws, _, err := f.dial(dapp, "/v1")
	if err != nil {
		t.Fatal(err)
	}
	if err := ws.WriteJSON(object{"jsonrpc": "2.0", "id": 1, "method": "iota.signBundle", "params": iotaTransfer(nil)}); err != nil {
		t.Fatal(err)
	}
	for i := range cap(pieces) {
		select {
		case <-pieces:
		case <-time.After(time.Minute):
			t.Fatalf("only %d pieces of the signature were read", i)
		}
	}
}

func TestIOTABadInputLeavesTheDeviceAlone(t *testing.T) {
	output := func(value any) object {
		return iotaTransfer(object{"output": object{"address": strings.Repeat("9", 81), "value": value}})
	}
	expectRefusedUntouched(t, "iota", []badInput{
		{"getAddress", nil, apps.InvalidRequest, "index"},
		{"getAddress", object{"index": -1}, apps.InvalidRequest, "index"},
		{"getAddress", object{"index": int64(1) << 32}, apps.InvalidRequest, "4294967295"},
		{"getAddress", object{"index": 0, "security": 0}, apps.InvalidRequest, "security"},
		{"getAddress", object{"index": 0, "path": "44'/60'"}, apps.InvalidRequest, "path"},
		{"signBundle", output(60), apps.InvalidRequest, `"output.value" must be text`},
		{"signBundle", output("-1"), apps.InvalidRequest, "output.value"},
		{"signBundle", output("18446744073709551676"), apps.InvalidRequest, "output.value"}, // 60 if cut to 64 bits
		{"signBundle", iotaTransfer(object{"inputs": []object{}}), apps.InvalidRequest, "inputs"},
		{"signBundle", iotaTransfer(object{"inputs": []object{{"address": "", "balance": "100"}}}), apps.InvalidRequest, "inputs[0].index"},
		{"signBundle", iotaTransfer(object{"change": nil}), apps.InvalidRequest, "change"},
		{"signBundle", iotaTransfer(object{"timestamp": int64(1700000000000)}), apps.InvalidRequest, "timestamp"},
	})
}
