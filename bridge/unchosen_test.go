package bridge

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/internal/methods"
	"apdubridge/bridge/internal/rpc"
	"apdubridge/internal/simulator"
)

// validParams returns parameters with which a method would reach the device.
func validParams(method string) object {
	const typedData = `{"types":{"EIP712Domain":[],"M":[{"name":"a","type":"bool"}]},"primaryType":"M","domain":{},"message":{"a":true}}`
	return overlaid(object{}, map[string]object{
		"ethereum.signMessage":     hello,
		"ethereum.signTypedData":   {"typedData": json.RawMessage(typedData)},
		"ethereum.signTransaction": {"transaction": object{"chainId": 1, "nonce": 0, "gas": 21000, "gasPrice": 1, "to": secondAddress}},
		"ton.signProof":            {"payload": "x"},
		"ton.signTransfer":         tonTransfer(nil),
		"ton.signData":             hello,
		"flow.signMessage":         hello,
		"flow.signTransaction":     {"message": "f853" + flowPayload + "c0"},
		"flow.getSlot":             {"slot": 0},
		"flow.clearSlot":           {"slot": 0},
		"flow.setSlot":             {"slot": 0, "address": flowPayer},
		"iota.getAddress":          {"index": 0},
		"apdu.exchange":            {"apdu": showAddress},
		"apdu.batch":               {"apdus": []string{showAddress}},
		"device.openApp":           {"name": "Ethereum"},
	}[method])
}

// otherPath changes one element of path, or its length, and spells the result in one of the ways that are accepted.
func otherPath(random *rand.Rand, text string) string {
	path, _ := apps.ParsePath(text)
	switch i := random.IntN(len(path)); random.IntN(4) {
	case 0:
		path[i] ^= apps.Hardened
	case 1:
		path[i] ^= 1 << random.IntN(31)
	case 2:
		path = path[:max(i, 1)]
	default:
		path = append(path, path[i])
	}
	prefix, mark := []string{"", "m/", " M/"}[random.IntN(3)], []string{"'", "’", "h", "H"}[random.IntN(4)]
	return prefix + strings.ReplaceAll(path.String(), "'", mark)
}

func TestWhatWasNotChosenNeverReachesTheDevice(t *testing.T) {
	chosenPaths := map[string]string{"ethereum": secondPath, "ton": firstTONPath, "flow": firstFlowPath}
	others := map[string]any{
		"wallet": "v4R2", "subwalletId": 7, "testnet": true, "masterchain": true, "chainCode": true, "curve": "ECDSA_secp256k1", "hash": "SHA2_256",
		"message": "f853" + strings.ReplaceAll(flowPayload, flowPayer[2:], "f19c161bc24cf4b4") + "c0",
	}
	consentTest(t, func(t *testing.T, f *fixture, direct *tab) {
		f.give(direct, "ethereum", secondAccount)
		f.give(direct, "ton", object{"path": firstTONPath, "wallet": "v3R2"})
		f.give(direct, "flow", object{"path": firstFlowPath, "address": flowPayer})
		routes := []*tab{direct, f.openAt(ownOrigin, "/v1?for="+stranger)}
		random, table, refused := rand.New(rand.NewPCG(15, 0)), methods.Table(), 0
		refuse := func(method string, changes object) {
			before := len(f.sent())
			a := routes[random.IntN(len(routes))].call(method, overlaid(validParams(method), changes))
			if refused++; a.kind() != apps.NotPermitted || len(f.sent()) > before {
				t.Errorf("%s with %v sent %x, and gives %.200s", method, changes, f.sent()[before:], a.raw)
			}
		}
		for _, name := range slices.Sorted(maps.Keys(table)) {
			m := table[name]
			if m.Needs.Scope == access.Nothing || m.Needs.Scope == access.AnyScope { // none of these takes a key
				continue
			}
			if !m.Needs.OrAccount {
				refuse(name, nil)
				continue
			}
			direct.call(name, validParams(name)).ok() // so each refusal below is for its change alone
			for _, field := range rpc.FieldsOf(m.Params) {
				if other, found := others[field.Name]; found {
					refuse(name, object{field.Name: other})
					refuse(name, object{field.Name: other, "path": chosenPaths[m.Needs.Scope]})
				}
				for i := 0; field.Name == "path" && i < 100; i++ {
					refuse(name, object{"path": otherPath(random, chosenPaths[m.Needs.Scope])})
				}
			}
		}
		expect(t, fmt.Sprint(refused, " requests is enough"), refused > 1100, true)
		f.ledger.SetMode(simulator.Reject)
		before := len(f.sent())
		expectMatch(t, f.openAt(stranger, "/").say(showAddress), `"error"`)
		expect(t, "commands through the old protocol", len(f.sent()), before)
	})
}
