package bridge

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"testing"

	"apdubridge/apps"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

// badInput is a call of a chain's method, and the error that is due.
type badInput struct {
	method  string
	params  object
	kind    apps.Kind
	mention string
}

func expectRefusedUntouched(t *testing.T, chain string, calls []badInput) {
	t.Helper()
	f := simulate(t, simulator.Approve)
	page := f.open(dapp)
	for _, c := range calls {
		page.call(chain+"."+c.method, c.params).fails(c.kind, c.mention)
	}
	f.expectUntouched()
}

// overlaid returns params, with changes in place of its own members.
func overlaid(params, changes object) object {
	maps.Copy(params, changes)
	return params
}

// lacking runs an app that answers status to the commands that start as one of unknown, in hex.
func lacking(t *testing.T, app string, status framing.Status, unknown ...string) *fixture {
	f := simulate(t, simulator.Approve)
	f.launch(app)
	f.ledger.Tamper(func(command []byte, reports [][]byte) [][]byte {
		starts := func(prefix string) bool { return bytes.HasPrefix(hex.AppendEncode(nil, command), []byte(prefix)) }
		switch {
		case slices.ContainsFunc(unknown, starts):
			reports, _ = framing.HID(framing.Channel).Split(framing.Reply{Status: status}.Bytes())
		case starts("3311000000"): // Flow's list of slots, where its spec has it
			reports, _ = framing.HID(framing.Channel).Split(framing.Reply{Data: make([]byte, 64), Status: framing.OK}.Bytes())
		}
		return reports
	})
	return f
}

// Firmware says "unknown command" in two ways, with or without B0 01.
func TestAppsThatLackACommand(t *testing.T) {
	typedData := object{"types": object{"M": []object{{"name": "v", "type": "bool"}}}, "primaryType": "M", "domain": object{"name": "a"}, "message": object{"v": true}}
	for _, c := range []struct {
		app, unknown, method string
		params               object
		kind                 apps.Kind
	}{
		{"TON", "e00a", "ton.getVersion", nil, ""},
		{"Ethereum", "e006", "ethereum.getAddress", nil, ""},
		{"Ethereum", "e006", "ethereum.getVersion", nil, apps.Unsupported},
		{"Ethereum", "e01a", "ethereum.signTypedData", object{"typedData": typedData}, ""},
		{"Flow", "3310", "flow.listSlots", nil, ""},
		{"IOTA Legacy", "7a02", "iota.signBundle", iotaTransfer(nil), ""},
	} {
		for _, status := range []framing.Status{0x6D00, 0x6E00} {
			for _, unknown := range [][]string{{c.unknown}, {c.unknown, "b001"}} {
				t.Run(fmt.Sprint(c.method, status, unknown), func(t *testing.T) {
					a := lacking(t, c.app, status, unknown...).open(dapp).call(c.method, c.params)
					if c.kind != "" {
						a.fails(c.kind, "version")
					} else if a.Result == nil {
						t.Errorf("got %s", a.raw)
					}
				})
			}
		}
	}
}

// Without B0 01, only an app's own read can tell, and no other app may pass it.
func TestUnnamedAppsAreToldApart(t *testing.T) {
	chains := map[string]string{"TON": "ton", "Ethereum": "ethereum", "Flow": "flow", "IOTA Legacy": "iota"}
	for running := range chains {
		for wanted, chain := range chains {
			if wanted != running {
				lacking(t, running, 0x6E00, "b001").open(dapp).call(chain+".getVersion", nil).fails(apps.WrongApp, wanted)
			}
		}
	}
}
