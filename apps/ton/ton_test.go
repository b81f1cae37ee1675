package ton_test

import (
	"crypto/ed25519"
	"errors"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
	"apdubridge/apps/ton"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

// The expected values in this file were recorded from TON 2.8.1, or computed with @ton/core.

func TestAccounts(t *testing.T) {
	unusual := ton.Wallet{Path: Must(apps.ParsePath("44'/607'/0'/0'/3'/0'")), Contract: ton.V3R2, SubwalletID: 1<<32 - 1, Testnet: true, Masterchain: true}
	v3 := ton.DefaultWallet()
	v3.Contract = ton.V3R2
	app := newDevice(t).Open(t)
	for want, wallet := range map[string]ton.Wallet{
		"UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n": ton.DefaultWallet(),
		"UQDduyLkHdlmASgyGJXUz_9RKOA9bH5v1wTPfVtb6OWbMRTW": v3,
		"0f-uRqlP8agMHoHrm3z7vk_KD8meFvaWHy_ETKw9RxQYf1mr": unusual,
	} {
		for _, account := range []ton.Account{Must(app.Account(ctx, wallet)), Must(app.ConfirmAccount(ctx, wallet))} {
			if account.Address.String() != want || [32]byte(unparsed(account.StateInit).Hash()) != account.Address.Hash {
				t.Errorf("got %s with state init %s, want %s", account.Address, account.StateInit, want)
			}
		}
	}
}

func TestSignatures(t *testing.T) {
	d := newDevice(t)
	app := d.Open(t)
	WantHex(t, Must(app.SignProof(ctx, proof())).Signature,
		"f9347df49be10c07e3b56d26ad3e6d0f6ce69dd71070000124ff4c2150919093a0078cda01b86c57e03e7da8f4c04bec14772123b714da43b100c664d50ed505")
	WantHex(t, Must(app.SignData(ctx, text())).Signature,
		"5e277991291ffd5c5bde8e7fad5ff60dd471fb5309563403a54c73699852a8e1f67f0c78aaa2d98e6564caa1050140a5532f675c0c636f7f766efac3a9215e0a")

	greeting := transfer()
	greeting.Payload = Must(ton.Comment("hi"))
	signed := Must(app.SignTransfer(ctx, greeting))
	WantHex(t, signed.Hash, "3c31f4c737b50de300de9e1180101251e975e0eab9148df4a9b5f4de7272c961")
	WantHex(t, unparsed(signed.Message).Hash(), "f13fd6cbc256f857e9355ace96b24046ac7e0f9f2773876bfaeed29b72d93ec4")
}

func TestOnlyTheLastCommandWaitsForTheUser(t *testing.T) {
	for name, call := range signingCalls {
		d := newDevice(t)
		if err := call(d.Open(t)); err != nil || slices.Index(d.Waits, apps.Prompt) != len(d.Waits)-1 {
			t.Errorf("%s: %v, with waits %v", name, err, d.Waits)
		}
		d.SetMode(simulator.Reject)
		WantError(t, call(d.Open(t)), apps.Rejected, "rejected")
	}
}

func TestBadInputNeverReachesTheDevice(t *testing.T) {
	long := strings.Repeat
	path := func(text string) request {
		return getAccount(func(w *ton.Wallet) { w.Path = Must(apps.ParsePath(text)) })
	}
	appData := func(d ton.AppData) request {
		return signData(func(data *ton.Data) { data.Text, data.AppData = "", &d })
	}
	empty, half := parsed(cell.BeginCell()), Must(ton.Comment(long("a", 31000)))
	otherHalf := unparsed(Must(ton.Comment(long("b", 31000))))
	for _, c := range []struct {
		call    request
		kind    apps.Kind
		mention string
	}{
		{path("44'/60'/0'"), apps.InvalidRequest, "path"},
		{path("44'/607'"), apps.InvalidRequest, "path"},
		{path("44'/607'/0'/0"), apps.InvalidRequest, "hardened"},
		{confirmAccount(func(w *ton.Wallet) { w.Contract = "v5R1" }), apps.InvalidRequest, "wallet"},
		{signProof(func(p *ton.Proof) { p.Wallet.Path = nil }), apps.InvalidRequest, "path"},
		{signProof(func(p *ton.Proof) { p.Domain = long("a", 129) }), apps.TooLarge, "domain"},
		{signProof(func(p *ton.Proof) { p.Payload = long("é", 65) }), apps.TooLarge, "payload has 130"},
		{signProof(func(p *ton.Proof) { p.Domain, p.Payload = long("a", 94), long("a", 128) }), apps.TooLarge, "only 221"},
		{signProof(func(p *ton.Proof) { p.Domain, p.Payload, p.Wallet.SubwalletID = long("a", 89), long("a", 128), 1 }), apps.TooLarge, "only 216"},
		{signTransfer(func(t *ton.Transfer) { t.Amount = nil }), apps.InvalidRequest, "amount"},
		{signTransfer(func(t *ton.Transfer) { t.Amount = big.NewInt(-1) }), apps.InvalidRequest, "amount"},
		{signTransfer(func(t *ton.Transfer) { t.Amount.Lsh(big.NewInt(1), 120) }), apps.InvalidRequest, "amount"},
		{signTransfer(func(t *ton.Transfer) { t.To.Testnet = true }), apps.InvalidRequest, "testnet"},
		{signTransfer(func(t *ton.Transfer) { t.StateInit = half }), apps.InvalidRequest, "stateInit"},
		{signTransfer(func(t *ton.Transfer) { t.Wallet.Contract = "" }), apps.InvalidRequest, "wallet"},
		{signTransfer(func(t *ton.Transfer) {
			t.Payload, t.StateInit = half, parsed(cell.BeginCell().MustStoreUInt(0b00100, 5).MustStoreRef(otherHalf))
		}), apps.TooLarge, "60000"},
		{signData(func(d *ton.Data) { d.Text = "héllo" }), apps.InvalidRequest, "ASCII"},
		{signData(func(d *ton.Data) { d.Text = "a\nb" }), apps.InvalidRequest, "ASCII"},
		{signData(func(d *ton.Data) { d.Text = long("a", 121) }), apps.TooLarge, "120"},
		{signData(func(d *ton.Data) { d.Path = d.Path[:2] }), apps.InvalidRequest, "path"},
		{signData(func(d *ton.Data) { d.AppData = &ton.AppData{Domain: "a.ton", Data: empty} }), apps.InvalidRequest, "one of"},
		{appData(ton.AppData{Data: empty}), apps.InvalidRequest, "appData.address"},
		{appData(ton.AppData{Domain: "a.ton"}), apps.InvalidRequest, "appData.data"},
		{appData(ton.AppData{Domain: "é.ton", Data: empty}), apps.InvalidRequest, "appData.domain"},
		{appData(ton.AppData{Domain: long("a", 127), Data: empty}), apps.TooLarge, "126"},
	} {
		d := newDevice(t)
		if WantError(t, c.call(d.Open(t)), c.kind, c.mention); len(d.Sent) > 0 {
			t.Errorf("%s: the device got %v", c.mention, d.Sent)
		}
	}
}

func TestFalseSignaturesAreNeverReturned(t *testing.T) {
	stranger := ed25519.NewKeyFromSeed(make([]byte, 32))
	faults := map[string]func(reply []byte) []byte{
		"empty": func([]byte) []byte { return nil },
		"short": func(reply []byte) []byte { return reply[:97] },
		"long":  func(reply []byte) []byte { return append(reply, 0) },
		"foreign": func(reply []byte) []byte {
			return slices.Concat(reply[:1], ed25519.Sign(stranger, reply[66:]), reply[65:])
		},
		"for another request": func([]byte) []byte {
			other := newDevice(t)
			var reply []byte
			other.Alter = func(_ framing.APDU, r *framing.Reply) { reply = r.Data }
			if err := signProof(func(p *ton.Proof) { p.Timestamp++ })(other.Open(t)); err != nil {
				t.Fatal(err)
			}
			return reply
		},
	}
	for i := range 98 {
		faults["byte "+strconv.Itoa(i)] = func(reply []byte) []byte { reply[i] ^= 1; return reply }
	}
	for name, call := range signingCalls {
		for fault, spoil := range faults {
			d := newDevice(t)
			d.Alter = func(_ framing.APDU, reply *framing.Reply) {
				if len(reply.Data) == 98 {
					reply.Data = spoil(reply.Data)
				}
			}
			if err := call(d.Open(t)); !errors.Is(err, apps.BadSignature) && !errors.Is(err, apps.DeviceError) {
				t.Errorf("%s, %s: got %v", name, fault, err)
			}
		}
	}
}

func TestOldVersions(t *testing.T) {
	v3 := func(w *ton.Wallet) { w.Contract = ton.V3R2 }
	v3Transfer := signTransfer(func(t *ton.Transfer) { t.Wallet.Contract = ton.V3R2 })
	for _, c := range []struct {
		call   request
		before apps.Version
		since  apps.Version
	}{
		{confirmAccount(v3), apps.Version{2, 1, 0}, apps.Version{2, 2, 0}},
		{signProof(func(p *ton.Proof) { p.Wallet.SubwalletID = 0 }), apps.Version{2, 1, 0}, apps.Version{2, 2, 0}},
		{v3Transfer, apps.Version{2, 0, 0}, apps.Version{2, 1, 0}},
		{withPayload(Must(ton.Comment("Привет"))), apps.Version{2, 0, 0}, apps.Version{2, 1, 0}},
		{func(app *ton.App) error { _, err := app.Settings(ctx); return err }, apps.Version{2, 0, 0}, apps.Version{2, 1, 0}},
	} {
		d := newDevice(t)
		app := d.Open(t)
		app.Version = c.before
		if WantError(t, c.call(app), apps.Unsupported, c.since.String()); len(d.Sent) > 0 {
			t.Errorf("%s got %v", c.before, d.Sent)
		}
		if app.Version = c.since; c.call(app) != nil {
			t.Errorf("%s: %v", c.since, c.call(app))
		}
	}
}

// specOnly leaves the device with the commands of the published specification.
func specOnly(apdu framing.APDU, reply *framing.Reply) {
	switch {
	case apdu.CLA != 0xE0:
		*reply = framing.Reply{Status: 0x6E00}
	case apdu.INS == 0x0A:
		*reply = framing.Reply{Status: 0x6D00}
	case apdu.INS == 0x03:
		reply.Data = []byte{2, 0, 0}
	}
}

func TestDeviceThatKnowsOnlyItsSpec(t *testing.T) {
	d := newDevice(t)
	d.Alter = specOnly
	for _, call := range []request{getAccount(func(w *ton.Wallet) { w.Contract = ton.V3R2 }), confirmAccount(nil), signProof(nil), withPayload(Must(ton.Comment("hi"))), signData(nil)} {
		if err := call(d.Open(t)); err != nil {
			t.Error(err)
		}
	}
}

func TestOtherAppsAreNotTakenForTON(t *testing.T) {
	for name, change := range map[string]func(framing.APDU, *framing.Reply){
		"named":      func(_ framing.APDU, r *framing.Reply) { r.Data = []byte("\x01\x08Ethereum\x011") },
		"Ethereum":   func(_ framing.APDU, r *framing.Reply) { *r = framing.Reply{Status: 0x6D00} },
		"Flow":       func(_ framing.APDU, r *framing.Reply) { *r = framing.Reply{Status: 0x6E00} },
		"of the SDK": func(apdu framing.APDU, r *framing.Reply) { r.Data = []byte("Boilerplate"); specOnly(apdu, r) },
	} {
		d := newDevice(t)
		d.Alter = change
		_, err := ton.Open(ctx, d)
		if WantError(t, err, apps.WrongApp, "app is not open"); name == "Ethereum" && d.Last().INS != 0x03 {
			t.Errorf("Ethereum got %v", d.Sent)
		}
	}
}

func TestSigningAfterAHalfFinishedFlow(t *testing.T) {
	for name, call := range signingCalls {
		for _, ins := range []byte{0x06, 0x09} {
			d := newDevice(t)
			Must(d.Exchange(ctx, framing.APDU{CLA: 0xE0, INS: ins, P2: 3, Data: Must(apps.ParsePath("44'/607'/9'")).BigEndian()}, apps.Immediate))
			Must(d.Exchange(ctx, framing.APDU{CLA: 0xE0, INS: ins, P2: 2, Data: []byte{1, 2, 3}}, apps.Immediate))
			if err := call(d.Open(t)); err != nil {
				t.Errorf("%s after %02x: %v", name, ins, err)
			}
		}
	}
}

// FuzzReplies replaces one reply of a call. A signing call may then succeed only if the reply did not matter.
func FuzzReplies(f *testing.F) {
	f.Add(uint8(0), uint8(3), uint16(0x9000), []byte{0x40})
	f.Add(uint8(1), uint8(1), uint16(0x9000), []byte{2, 0})
	f.Add(uint8(2), uint8(2), uint16(0x9000), make([]byte, 32))
	f.Add(uint8(2), uint8(4), uint16(0x9000), make([]byte, 98))
	calls := []request{signProof(nil), signTransfer(nil), signData(nil)}
	f.Fuzz(func(t *testing.T, call, at uint8, status uint16, data []byte) {
		d, mattered := newDevice(t), false
		d.Alter = func(_ framing.APDU, reply *framing.Reply) {
			if len(d.Sent) == 1+int(at%5) {
				mattered = len(reply.Data) >= 32 && !slices.Equal(reply.Data, data)
				*reply = framing.Reply{Data: data, Status: framing.Status(status)}
			}
		}
		app, err := ton.Open(ctx, d)
		if err == nil {
			err = calls[int(call)%len(calls)](app)
		}
		if _, explained := errors.AsType[*apps.Error](err); (err == nil && mattered) || (err != nil && !explained) {
			t.Errorf("got %v", err)
		}
	})
}
