package flow_test

import (
	"bytes"
	"reflect"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

func TestOpenTellsAnotherAppFromALockedDevice(t *testing.T) {
	d := newDevice(t)
	d.Restart()
	_, err := flow.Open(t.Context(), d)
	WantError(t, err, apps.WrongApp, "Flow")

	d.Intercept = func(framing.APDU, Exchange) framing.Reply {
		return framing.Reply{Status: 0x6E00}
	}
	_, err = flow.Open(t.Context(), d)
	WantError(t, err, apps.WrongApp, "Flow")

	for _, status := range []framing.Status{0x5515, 0x6982} {
		d = newDevice(t)
		d.LockAs(status)
		_, err = flow.Open(t.Context(), d)
		WantError(t, err, apps.Locked, "PIN")
	}
}

func TestDeviceThatKnowsOnlyItsSpec(t *testing.T) {
	d := newDevice(t)
	d.Intercept = func(apdu framing.APDU, real Exchange) framing.Reply {
		switch {
		case apdu.CLA != 0x33:
			return framing.Reply{Status: 0x6E00}
		case apdu.INS == 0x00: // five bytes, and "locked" although it works
			return framing.Reply{Data: []byte{0xFF, 0, 10, 4, 1}, Status: framing.OK}
		case apdu.INS == 0x01: // with address fields after the key
			return framing.Reply{Data: append(real(apdu).Data[:65], 0, 0), Status: framing.OK}
		case apdu.INS == 0x10:
			return framing.Reply{Status: 0x6D00}
		case apdu.INS == 0x11 && len(apdu.Data) == 0:
			apdu.INS = 0x10
		}
		return real(apdu)
	}
	app := d.Open(t)
	if app.Version.String() != "0.10.4" || !app.TestMode || !app.Locked {
		t.Errorf("got %+v", app)
	}
	signed, err := app.SignTransaction(t.Context(), flow.Transaction{Key: flow.DefaultKey(), Message: Unhex(recordedEnvelope)})
	WantHex(t, Must(signed, err).Signature, recordedSignature)
	if slots, err := app.Slots(t.Context()); err != nil || len(slots) != 0 {
		t.Errorf("got %v, %v", slots, err)
	}
}

func TestBadKeysNeverReachTheDevice(t *testing.T) {
	d := newDevice(t)
	app := d.Open(t)
	for _, c := range []struct {
		key     flow.Key
		mention string
	}{
		{flow.Key{}, "path"},
		{key("44'/60'/0'/0/0", flow.P256, flow.SHA3), "44'/539'"},
		{key("44'/539'/0'/0", flow.P256, flow.SHA3), "five"},
		{key("44'/539'/0'/0/0", "P256", flow.SHA3), "curve"},
		{key("44'/539'/0'/0/0", flow.P256, ""), "hash"},
	} {
		_, err := app.ConfirmPublicKey(t.Context(), c.key)
		WantError(t, err, apps.InvalidRequest, c.mention)
		WantError(t, app.SetSlot(t.Context(), flow.Slot{Key: c.key}), apps.InvalidRequest, c.mention)
		WantError(t, flow.Message{Key: c.key}.Check(), apps.InvalidRequest, c.mention)
	}
	for _, index := range []int{-1, 64, 256} {
		_, err := app.Slot(t.Context(), index)
		WantError(t, err, apps.InvalidRequest, "63")
		WantError(t, app.ClearSlot(t.Context(), index), apps.InvalidRequest, "63")
	}
	if len(d.Sent) > 0 {
		t.Errorf("sent %v", d.Sent)
	}
}

func TestOldVersionTakesItsOptionsFromThePath(t *testing.T) {
	const recorded = "75bca1c71eecfd50ad0d8ae148b9f3278882936a661bf5fd6ac0b397cdf29324eddc78d892b4ec75d218fed6f640fa4d89d8818a00a9a7ba4ff04e45a30f6b65"
	d := newDevice(t)
	app := openAs(t, d, apps.Version{0, 9, 12})
	d.Intercept = func(apdu framing.APDU, _ Exchange) framing.Reply {
		WantHex(t, apdu.Data, "2c0000801b020080010200800000000000000000")
		return framing.Reply{Data: Unhex("04" + recorded), Status: framing.OK}
	}
	got, err := app.PublicKey(t.Context(), key("44'/539'/513'/0/0", flow.Secp256k1, flow.SHA2))
	WantHex(t, Must(got, err), recorded)

	// On later versions these codes mean P-256.
	_, err = app.PublicKey(t.Context(), key("44'/539'/513'/0/0", flow.P256, flow.SHA2))
	WantError(t, err, apps.Unsupported, "44'/539'/769'/0/0")
	_, err = app.PublicKey(t.Context(), flow.DefaultKey())
	WantError(t, err, apps.Unsupported, "44'/539'/771'/0/0")
}

func TestSlots(t *testing.T) {
	d := newDevice(t)
	slots := []flow.Slot{{Address: account, Key: flow.DefaultKey()}, {Index: 63, Address: flow.Address(Unhex("9a0766d93b6608b7")), Key: key("44'/1'/513'/0/7", flow.Secp256k1, flow.SHA2)}}
	for _, slot := range slots {
		if err := d.Open(t).SetSlot(t.Context(), slot); err != nil {
			t.Fatal(err)
		}
	}
	_ = d.Launch(flow.Name) // slots outlive a run of the app
	app := d.Open(t)
	if got, err := app.Slots(t.Context()); err != nil || !reflect.DeepEqual(got, slots) {
		t.Errorf("got %v, %v", got, err)
	}
	if err := app.ClearSlot(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	if got, err := app.Slot(t.Context(), 0); got != nil || err != nil {
		t.Errorf("an empty slot gives %v, %v", got, err)
	}
	d.SetMode(simulator.Reject)
	if err := app.ClearSlot(t.Context(), 0); err != nil {
		t.Errorf("clearing an empty slot: %v", err)
	}
	WantError(t, app.SetSlot(t.Context(), flow.Slot{Address: flow.Address{1}, Key: flow.DefaultKey()}), apps.InvalidRequest, "not an address of")
	WantError(t, app.ClearSlot(t.Context(), 63), apps.Rejected, "rejected")
	d.Lock()
	_, err := app.Slot(t.Context(), 0)
	WantError(t, err, apps.Locked, "PIN")
}

func TestNetworkOfWellKnownAccounts(t *testing.T) {
	for address, want := range map[string]string{
		"1654653399040a61": "mainnet", "f233dcee88fe0abe": "mainnet", "9a0766d93b6608b7": "testnet", "f8d6e0586b0a20c7": "emulator",
		"1654653399040a62": "", "0000000000000000": "", "6834ba37b3980209": "",
	} {
		if got := flow.Address(Unhex(address)).Network(); got != want {
			t.Errorf("%s: got %q, want %q", address, got, want)
		}
	}
}

// FuzzReplies replaces one reply of a session. Whatever is then signed must still be right.
func FuzzReplies(f *testing.F) {
	for turn := range byte(11) {
		f.Add(turn, []byte{}, uint16(0x9000))
		f.Add(turn, bytes.Repeat([]byte{1}, 64), uint16(0x9000))
		f.Add(turn, Unhex("04"+recordedKey), uint16(0x6984))
	}
	f.Add(byte(1), []byte{0, 0, 9, 12, 0}, uint16(0x9000))
	f.Fuzz(func(t *testing.T, turn byte, data []byte, status uint16) {
		d, count := newDevice(t), byte(0)
		d.Intercept = func(apdu framing.APDU, real Exchange) framing.Reply {
			if count++; count-1 == turn {
				return framing.Reply{Data: data, Status: framing.Status(status)}
			}
			return real(apdu)
		}
		app, err := flow.Open(t.Context(), d)
		if err != nil {
			return
		}
		if signed, err := app.SignTransaction(t.Context(), flow.Transaction{Key: flow.DefaultKey(), Message: Unhex(recordedEnvelope)}); err == nil {
			WantHex(t, signed.Signature, recordedSignature)
		}
		_ = app.SetSlot(t.Context(), flow.Slot{Address: account, Key: flow.DefaultKey()})
		_, _ = app.Slots(t.Context())
		_, _ = app.SignMessage(t.Context(), flow.Message{Key: flow.DefaultKey()})
	})
}
