package ton_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
	"apdubridge/apps/ton"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

// The default account's jetton wallets, by id. The first three were recorded
// from TON 2.8.1, and all were computed with @ton/core from the app's source.
var jettonWallets = []struct{ ticker, hash string }{
	{"USDT", "f4b0a9fc0db4b5d94d35e5358e4a9626c896180c2ffbb31835ba968cc6706f4e"},
	{"NOT", "0dc5f18dd448053dac180757e13ea79b29ed4d6fa148b1a89e90479c27a47ede"},
	{"tsTON", "899e059c80ece2f64576bf02936ce7097390280e22e3eaed023297ab8a09750e"},
	{"wsTON", "6f879b722ebc44ec2c9e345014bc70909f9d1b9862bd88d3d34a85d772e3731c"},
	{"hTON", "f91e0befb3c8b2787fe6c1c80076dcfd79aa7775ef0405d9f7760bfa35068c48"},
	{"stTON", "b92e5711d945e5a95ace254aab1786154c75707ae61abc2feeda26bd54a0cd20"},
	{"STAKED", "51f3fa868aa1762a16303e7c0653a90c8c0d0fe776d185d357e141ff60951885"},
	{"CATI", "42832086b015799907ad085dcd59c45f5bfb88d75293d73254c11a172d693c37"},
	{"DOGS", "d74e7f08bee3494e40e74cdf5741464ea8462e60d862b752e0053067909939e5"},
	{"X", "3733df350935de16d91ebabaceb3c67e8dc170947a6424ee43af0302ef39f453"},
}

func jettonWallet(id int) ton.Address {
	return ton.Address{Hash: [32]byte(Unhex(jettonWallets[id].hash))}
}

func jettonsTo(wallet ton.Address) ton.Transfer {
	t := transfer()
	t.To, t.Payload = wallet, parsed(jettonUpTo(someone).MustStoreMaybeRef(nil))
	return t
}

// namesJetton reports whether the last request's hint, which has a query id, names a jetton.
func namesJetton(d *Device[*ton.App]) bool {
	return bytes.Contains(d.Last().Data, Unhex("03 0000000000000009"))
}

// model is a device that knows its model.
type model struct {
	apps.Exchanger
	name string
}

func (m model) Model() string { return m.name }

func TestBuiltInJettonsAreNamedFromTheirVersionOn(t *testing.T) {
	for version, known := range map[apps.Version]int{{2, 1, 0}: 0, {2, 2, 0}: 7, {2, 6, 0}: 7, {2, 6, 1}: 10} {
		for id, wallet := range jettonWallets {
			d := newDevice(t)
			d.SetSettings(simulator.Settings{})
			app := d.Open(t)
			app.Version = version
			Must(app.SignTransfer(ctx, jettonsTo(jettonWallet(id))))
			named := bytes.Contains(d.Last().Data, append(Unhex("03 0000000000000009 00"), byte(id), 0))
			if named != (id < known) || d.Prompts() != 1 {
				t.Errorf("%s on %s: sent %v", wallet.ticker, version, d.Sent)
			}
		}
	}
}

func TestOnlyTheNanoSLacksJettons(t *testing.T) {
	for name, want := range map[string]bool{"Nano S": false, "Nano S Plus": true, "": true} {
		d := newDevice(t)
		Must(Must(ton.Open(ctx, model{d, name})).SignTransfer(ctx, jettonsTo(jettonWallet(0))))
		if namesJetton(d) != want || d.Prompts() != 1 {
			t.Errorf("%q: sent %v", name, d.Sent)
		}
	}
}

func TestOnlyTheSignersOwnJettonWalletIsNamed(t *testing.T) {
	for name, change := range map[string]func(*ton.Transfer){
		"another workchain":   func(t *ton.Transfer) { t.To.Workchain = -1 },
		"another subwallet":   func(t *ton.Transfer) { t.Wallet.SubwalletID++ },
		"a masterchain owner": func(t *ton.Transfer) { t.Wallet.Masterchain = true },
		"a burn": func(t *ton.Transfer) {
			t.Payload = parsed(call(0x595f07bc).MustStoreCoins(5).MustStoreAddr(someone).MustStoreMaybeRef(nil))
		},
	} {
		d, sent := newDevice(t), jettonsTo(jettonWallet(0))
		change(&sent)
		if Must(d.Open(t).SignTransfer(ctx, sent)); namesJetton(d) || d.Prompts() != 1 {
			t.Errorf("%s: sent %v", name, d.Sent)
		}
	}
}

func TestARefusedJettonIsSentAgainInUnits(t *testing.T) {
	want := Must(newDevice(t).Open(t).SignTransfer(ctx, jettonsTo(jettonWallet(0))))
	d := newDevice(t)
	d.Alter = func(_ framing.APDU, reply *framing.Reply) {
		if namesJetton(d) {
			*reply = framing.Reply{Status: 0xB010}
		}
	}
	if got := Must(d.Open(t).SignTransfer(ctx, jettonsTo(jettonWallet(0)))); !slices.Equal(got.Signature, want.Signature) {
		t.Errorf("got %x, want %x", got.Signature, want.Signature)
	}

	d = newDevice(t)
	d.SetMode(simulator.Reject)
	_, err := d.Open(t).SignTransfer(ctx, jettonsTo(jettonWallet(0)))
	if WantError(t, err, apps.Rejected, "rejected"); d.Prompts() != 1 {
		t.Errorf("the user was asked %d times", d.Prompts())
	}
}

func TestAnEmptyPayloadIsLeftOut(t *testing.T) {
	app, sent := withoutBlindSigning(t), transfer()
	app.Version = apps.Version{2, 0, 0}
	want := Must(app.SignTransfer(ctx, sent))
	sent.Payload = parsed(cell.BeginCell())
	if got := Must(app.SignTransfer(ctx, sent)); got.Message.String() != want.Message.String() || !slices.Equal(got.Hash, want.Hash) {
		t.Errorf("got %s, want %s", got.Message, want.Message)
	}
}
