package flow_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

const tagHex = "464c4f572d56302e302d7472616e73616374696f6e0000000000000000000000"

func TestSignaturesAreTheFirmwares(t *testing.T) {
	d := newDevice(t)
	app := d.Open(t)
	for _, message := range []string{recordedEnvelope, tagHex + recordedEnvelope} {
		signed, err := app.SignTransaction(t.Context(), flow.Transaction{Key: flow.DefaultKey(), Message: Unhex(message)})
		WantHex(t, Must(signed, err).Signature, recordedSignature)
		WantHex(t, Must(signed, err).PublicKey, recordedKey)
	}
	signed, err := app.SignMessage(t.Context(), flow.Message{Key: key("44'/539'/0'/0/6", flow.Secp256k1, flow.SHA2), Text: "start again"})
	WantHex(t, Must(signed, err).Signature,
		"3aed89d102098531aa4b6df907ee9019d1b90000e78ff5665dbd6f54a3058a640b8a42635a775f800c826a8d620b0d6a3dfe42b0c7c4436f6f169e726ad7306a")
	if d.Prompts() != 3 {
		t.Errorf("three signatures announced %d prompts", d.Prompts())
	}
}

func TestSigningAfterAHalfFinishedFlow(t *testing.T) {
	d := newDevice(t)
	otherKey := append(key("44'/1'/5'/0/0", "", "").Path.LittleEndian(), 1, 3)
	for p1, data := range [][]byte{0: otherKey, 1: {0xF8, 0xAA}, 2: nil, 3: {0, 'x', 0, 0}} {
		_, _ = d.Exchange(t.Context(), framing.APDU{CLA: 0x33, INS: 0x02, P1: byte(p1), Data: data}, apps.Immediate)
	}
	signed, err := d.Open(t).SignTransaction(t.Context(), flow.Transaction{Key: flow.DefaultKey(), Message: Unhex(recordedEnvelope)})
	WantHex(t, Must(signed, err).Signature, recordedSignature)
}

func TestEverySizeAroundAChunkAndTheLimit(t *testing.T) {
	app := newDevice(t).Open(t)
	for _, size := range []int{0, 1, 254, 255, 256, 510, 16384} {
		if _, err := app.SignMessage(t.Context(), flow.Message{Key: flow.DefaultKey(), Text: strings.Repeat("a", size)}); err != nil {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
	overhead := len(transaction(payload(strings.Repeat("a", 1000))).Message) - 1000
	largest := transaction(payload(strings.Repeat("a", 16384-overhead)))
	largest.Message = append(Unhex(tagHex), largest.Message...)
	if _, err := app.SignTransaction(t.Context(), largest); err != nil {
		t.Error(err)
	}
	WantError(t, transaction(payload(strings.Repeat("a", 16385-overhead))).Check(), apps.TooLarge, "16384")
	WantError(t, flow.Message{Key: flow.DefaultKey(), Text: strings.Repeat("a", 16385)}.Check(), apps.TooLarge, "16384")
}

func TestBadInputNeverReachesTheDevice(t *testing.T) {
	with := func(index int, value any) []byte {
		fields := payload(script)
		fields[index] = value
		return transaction(fields).Message
	}
	d := newDevice(t)
	app := d.Open(t)
	for _, c := range []struct {
		message []byte
		kind    apps.Kind
		mention string
	}{
		{nil, apps.InvalidRequest, "envelope"},
		{Unhex(tagHex), apps.InvalidRequest, "envelope"},
		{Unhex(tagHex + tagHex + recordedEnvelope), apps.InvalidRequest, "envelope"},
		{Unhex(recordedEnvelope + "00"), apps.InvalidRequest, "envelope"},
		{Unhex(recordedEnvelope[:200]), apps.InvalidRequest, "cut short"},
		{encode(payload(script)...), apps.Unsupported, "payer"},
		{append(Unhex(tagHex), encode(payload(script)...)...), apps.Unsupported, "payer"},
		{with(1, slices.Repeat([]string{"{}"}, 11)), apps.TooLarge, "10"},
		{with(1, []string{"{"}), apps.InvalidRequest, "Argument 0"},
		{with(2, []byte{1, 2}), apps.InvalidRequest, "ReferenceBlock"},
		{with(7, flow.Address{1}), apps.InvalidRequest, "payer"},
		{with(8, make([]flow.Address, 17)), apps.TooLarge, "16"},
	} {
		_, err := app.SignTransaction(t.Context(), flow.Transaction{Key: flow.DefaultKey(), Message: c.message})
		WantError(t, err, c.kind, c.mention)
	}
	for _, text := range []string{"two\nlines", "café", "\xff", "\x00", "pay 1\x7f0"} {
		_, err := app.SignMessage(t.Context(), flow.Message{Key: flow.DefaultKey(), Text: text})
		WantError(t, err, apps.InvalidRequest, "ASCII")
	}
	if len(d.Sent) > 0 {
		t.Errorf("sent %v", d.Sent)
	}
}

func TestRefusalsAreToldApart(t *testing.T) {
	d := newDevice(t)
	app, old := d.Open(t), openAs(t, d, apps.Version{0, 11, 0})
	_, err := app.SignTransaction(t.Context(), transaction(payload(script, `{"typ\u0065":"Int","value":"1"}`)))
	WantError(t, err, apps.InvalidRequest, `saying "`)

	d.SetSettings(simulator.Settings{})
	_, err = app.SignTransaction(t.Context(), transaction(payload(script)))
	WantError(t, err, apps.NeedsSetting, "expert mode")
	_, err = app.SignMessage(t.Context(), flow.Message{Key: flow.DefaultKey(), Text: strings.Repeat("a", 171)})
	WantError(t, err, apps.NeedsSetting, "expert mode")
	_, err = old.SignTransaction(t.Context(), transaction(payload(script)))
	WantError(t, err, apps.Unsupported, "built-in")
	_, err = old.SignMessage(t.Context(), flow.Message{Key: flow.DefaultKey()})
	WantError(t, err, apps.Unsupported, "0.13.0")

	d.SetMode(simulator.Reject)
	_, err = app.SignMessage(t.Context(), flow.Message{Key: flow.DefaultKey(), Text: strings.Repeat("a", 170)})
	WantError(t, err, apps.Rejected, "rejected")
}

func TestFalseSignaturesAreNeverReturned(t *testing.T) {
	altered := func(change func([]byte) []byte) func(framing.APDU, Exchange) framing.Reply {
		return func(apdu framing.APDU, real Exchange) framing.Reply {
			return framing.Reply{Data: change(real(apdu).Data), Status: framing.OK}
		}
	}
	faults := map[string]func(last framing.APDU, real Exchange) framing.Reply{
		"wrong r":  altered(func(b []byte) []byte { b[5] ^= 1; return b }),
		"wrong s":  altered(func(b []byte) []byte { b[63] ^= 1; return b }),
		"zero":     altered(func(b []byte) []byte { clear(b[:64]); return b }),
		"empty":    altered(func([]byte) []byte { return nil }),
		"short":    altered(func(b []byte) []byte { return b[:63] }),
		"last off": altered(func(b []byte) []byte { return b[:len(b)-1] }),
		"other data": func(last framing.APDU, real Exchange) framing.Reply {
			last.Data = slices.Clone(last.Data)
			last.Data[5] ^= 1
			return real(last)
		},
		"other key": func(last framing.APDU, real Exchange) framing.Reply {
			real(framing.APDU{CLA: 0x33, INS: 0x01, Data: append(key("44'/539'/1'/0/0", "", "").Path.LittleEndian(), 3, 2)})
			return real(last)
		},
	}
	for name, fault := range faults {
		for _, curve := range []flow.Curve{flow.P256, flow.Secp256k1} {
			d := newDevice(t)
			app := d.Open(t)
			d.Intercept = func(apdu framing.APDU, real Exchange) framing.Reply {
				if apdu.INS == 0x02 && apdu.P1 > 1 {
					return fault(apdu, real)
				}
				return real(apdu)
			}
			tx := transaction(payload(script))
			tx.Key.Curve = curve
			_, txErr := app.SignTransaction(t.Context(), tx)
			_, messageErr := app.SignMessage(t.Context(), flow.Message{Key: tx.Key, Text: "some words"})
			for _, err := range []error{txErr, messageErr} {
				if !errors.Is(err, apps.BadSignature) && !errors.Is(err, apps.DeviceError) {
					t.Errorf("%s on %s: got %v", name, curve, err)
				}
			}
		}
	}
}

// FuzzEnvelope holds that the device gets the caller's very bytes, or nothing.
func FuzzEnvelope(f *testing.F) {
	f.Add(Unhex(recordedEnvelope))
	f.Add(Unhex(tagHex + recordedEnvelope))
	f.Add(encode(payload(script)...))
	f.Add(encode(payload(script, `{"type":"Optional","value":null}`), []any{[]any{uint(0), uint(1), "signature"}}))
	f.Add(Unhex("ffffffffffffffffff"))
	f.Fuzz(func(t *testing.T, message []byte) {
		tx := flow.Transaction{Key: flow.DefaultKey(), Message: message}
		if tx.Check() != nil {
			return
		}
		d := newDevice(t)
		if _, err := d.Open(t).SignTransaction(t.Context(), tx); err != nil && !errors.Is(err, apps.InvalidRequest) {
			t.Fatal(err)
		}
		sent := string(slices.Concat(append(signData(d, 0x01), signData(d, 0x02)...)...))
		if sent != string(message) && string(Unhex(tagHex))+sent != string(message) {
			t.Errorf("sent %x", sent)
		}
	})
}
