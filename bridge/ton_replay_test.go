package bridge

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
	"apdubridge/apps/ton"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	"apdubridge/internal/testkit/recordings"
)

// tonCase is a recorded call with its result.
type tonCase struct {
	recordings.Case
	call struct {
		Path, WalletVersion, Domain, To, Amount, Schema, Text, Address, DataBoc, ExtBoc string
		Display, TestOnly, Bounce                                                       bool
		Workchain                                                                       int
		Timestamp, Seqno, Timeout, SendMode                                             uint64
		SubwalletID                                                                     *uint32
		PayloadHex                                                                      recordings.Bytes
		Payload, ExtraCurrency                                                          json.RawMessage
		StateInit                                                                       *struct{ CodeBoc, DataBoc string }
		WalletSpecifiers                                                                *struct {
			SubwalletID     *uint32
			IncludeWalletOp bool
		}
	}
	result struct {
		Name, Version, PublicKey, AddressRaw, AddressNonBounceable, Hash, SignedBodyBoc string
		BlindSigning, ExpertMode                                                        *bool
		Signature                                                                       recordings.Bytes
	}
}

func readTONCase(t *testing.T, recorded recordings.Case) (c tonCase) {
	if err := cmp.Or(json.Unmarshal(recorded.Call, &c.call), json.Unmarshal(recorded.Result, &c.result)); err != nil {
		t.Fatalf("%s: %v", recorded.Name, err)
	}
	c.Case = recorded
	return c
}

// tonPayloads finds the cells that recordings describe by fields: each is in the signed body of any case that has the same.
func tonPayloads(t *testing.T, all []recordings.Case) map[string]string {
	payloads := map[string]string{}
	for _, sequence := range all {
		for _, step := range sequence.Steps() {
			if c := readTONCase(t, step); c.call.Payload != nil && c.result.SignedBodyBoc != "" {
				message := tonCell(c.result.SignedBodyBoc).MustPeekRef(0)
				payloads[string(c.call.Payload)] = tonBag(message.MustPeekRef(int(message.RefsNum()) - 1))
			}
		}
	}
	return payloads
}

func TestReplayTON(t *testing.T) {
	payloads := tonPayloads(t, recordings.Load(t, "ton"))
	replay(t, "ton", func(recorded recordings.Case) replayed {
		return readTONCase(t, recorded).replayed(payloads)
	})
}

// What the firmware signed, the bridge asks for in the same bytes. What it refused, the bridge avoids.
func TestReplayTONClearSigning(t *testing.T) {
	all := slices.DeleteFunc(recordings.Load(t, "clear-signing"), func(c recordings.Case) bool { return c.Source.App != ton.Name })
	payloads := tonPayloads(t, all)
	for _, recorded := range all {
		t.Run(recorded.Name, func(t *testing.T) {
			c := readTONCase(t, recorded)
			if c.Status() == "9000" {
				c.replayed(payloads).run(t, recorded, all)
				return
			}
			f := simulate(t, simulator.Approve)
			f.ledger.SetSettings(simulator.Settings{})
			sent, refused := watch(f.ledger), c.Exchanges[len(c.Exchanges)-1].Command
			c.Result = []byte(`{"status": "9000"}`)
			f.open("").call("ton.signTransfer", c.typed(payloads).params).ok()
			if slices.ContainsFunc(sent(), func(apdu framing.APDU) bool { return bytes.Equal(apdu.Data, refused[5:]) }) {
				t.Errorf("sent %x, which the firmware refused", refused)
			}
		})
	}
	t.Logf("firmware, clear-signing: %d cases of TON replayed", len(all))
}

func (c tonCase) replayed(payloads map[string]string) replayed {
	r := c.typed(payloads)
	r.kind, r.hostRefuses = c.failure()
	r.isProbe = func(apdu framing.APDU) bool { return apdu.INS == 0x03 || apdu.INS == 0x04 || apdu.INS == 0x0A }
	return r
}

func (c tonCase) failure() (kind apps.Kind, hostRefuses bool) {
	switch status := c.Status(); {
	case status == "9000", c.Op() == "getSettings":
		return "", false
	case status == "6985":
		return apps.Rejected, false
	case status == "bd00":
		return apps.NeedsSetting, false
	case status == "b00b", status == "b011" && isPlainASCII(c.call.Text):
		return apps.TooLarge, true
	case status == "6a86", status == "b010":
		return apps.Unsupported, true
	}
	return apps.InvalidRequest, true
}

func isPlainASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

func (c tonCase) typed(payloads map[string]string) replayed {
	switch c.Op() {
	case "getVersion":
		return replayed{method: "ton.getVersion", check: fields(object{"version": c.result.Version})}
	case "getAppName":
		return replayed{method: "ton.getVersion", check: fields(object{"name": c.result.Name})}
	case "getSettings":
		return replayed{method: "ton.getVersion", check: fields(object{"blindSigning": c.result.BlindSigning, "expertMode": c.result.ExpertMode})}
	case "getPublicKey":
		return replayed{method: "ton.getAddress", params: c.inWallet(object{"confirm": c.call.Display}),
			check: fields(object{"publicKey": c.result.PublicKey, "rawAddress": c.result.AddressRaw, "address": c.result.AddressNonBounceable})}
	case "getAddressProof":
		return c.proof()
	case "signTransaction":
		return c.transfer(payloads)
	case "signData":
		return c.data()
	}
	return unknownOperation(c.Op())
}

func (c tonCase) inWallet(params object) object {
	params["path"], params["testnet"], params["masterchain"] = c.call.Path, c.call.TestOnly, c.call.Workchain == -1
	params["subwalletId"] = c.call.SubwalletID
	if spec := c.call.WalletSpecifiers; spec != nil {
		params["subwalletId"] = spec.SubwalletID
	}
	if spec := c.call.WalletSpecifiers; c.call.WalletVersion == "v3r2" || (spec != nil && !spec.IncludeWalletOp) {
		params["wallet"] = "v3R2"
	}
	return params
}

func (c tonCase) proof() replayed {
	domain, payload := c.call.Domain, string(c.call.PayloadHex)
	switch {
	case domain == "":
		return replayed{leftOut: "a proof for no domain, which the bridge never asks for"}
	case c.Status() == "b00b":
		payload = strings.Repeat("a", len(payload)) // only its size matters
	case !utf8.ValidString(payload):
		return replayed{leftOut: "a proof whose payload is not text, as TON Connect's always is"}
	}
	proof := object{
		"timestamp": c.call.Timestamp, "domain": object{"lengthBytes": len(domain), "value": domain},
		"payload": payload, "signature": base64.StdEncoding.EncodeToString(c.result.Signature),
	}
	return replayed{method: "ton.signProof", params: c.inWallet(object{"domain": domain, "timestamp": c.call.Timestamp, "payload": payload}),
		check: fields(object{"publicKey": c.result.PublicKey, "rawAddress": c.result.AddressRaw, "proof": proof})}
}

func (c tonCase) transfer(payloads map[string]string) replayed {
	params := c.inWallet(object{
		"to": c.call.To, "amount": c.call.Amount, "seqno": c.call.Seqno, "validUntil": c.call.Timeout, "bounce": c.call.Bounce, "sendMode": c.call.SendMode,
	})
	if state := c.call.StateInit; state != nil {
		params["stateInit"] = tonBag(cell.BeginCell().MustStoreUInt(0b00110, 5).MustStoreRef(tonCell(state.CodeBoc)).MustStoreRef(tonCell(state.DataBoc)).EndCell())
	}
	return replayed{leftOut: c.addPayload(params, payloads), method: "ton.signTransfer", params: params, check: func(t *testing.T, a answer) {
		fields(object{"signature": hex.EncodeToString(c.result.Signature), "hash": c.result.Hash})(t, a)
		if body := tonCell(a.ok()["message"].(string)).MustPeekRef(0); !bytes.Equal(body.Hash(), tonCell(c.result.SignedBodyBoc).Hash()) {
			t.Errorf("the body is %s, want %s", tonBag(body), c.result.SignedBodyBoc)
		}
	}}
}

func (c tonCase) addPayload(params object, payloads map[string]string) (leftOut string) {
	var payload struct {
		Type, Text, Boc string
	}
	_ = json.Unmarshal(c.call.Payload, &payload) // there may be none
	known := cmp.Or(payload.Boc, payloads[string(c.call.Payload)])
	switch {
	case c.call.ExtraCurrency != nil:
		return "extra currencies, which have no parameter"
	case c.Status() == "b010" && c.Source.Version != "2.0.0":
		return "a hint that the app refuses, where the bridge sends the payload without one"
	case payload.Type == "comment":
		params["comment"] = payload.Text
	case known != "":
		params["payload"] = known
	case payload.Type != "":
		return "a payload whose cell no recording holds"
	}
	return ""
}

func (c tonCase) data() replayed {
	params := object{"path": c.call.Path, "timestamp": c.call.Timestamp, "text": c.call.Text}
	if c.call.Schema != "plaintext" {
		appData := object{}
		for name, value := range map[string]string{"address": c.call.Address, "domain": c.call.Domain, "data": c.call.DataBoc, "extension": c.call.ExtBoc} {
			if value != "" {
				appData[name] = value
			}
		}
		params["text"], params["appData"] = nil, appData
	}
	return replayed{method: "ton.signData", params: params, check: fields(object{
		"signature": hex.EncodeToString(c.result.Signature), "hash": c.result.Hash, "timestamp": c.call.Timestamp, "publicKey": c.result.PublicKey,
	})}
}

func tonBag(c *cell.Cell) string { return base64.StdEncoding.EncodeToString(c.ToBOC()) }

func tonCell(bag string) *cell.Cell {
	c := new(cell.Cell)
	if err := c.UnmarshalJSON([]byte(`"` + bag + `"`)); err != nil {
		panic(err)
	}
	return c
}
