package ethereum_test

import (
	"bytes"
	"context"
	"math/big"
	"slices"
	"testing"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

// signers holds every signing call, by its name.
var signers = map[string]func(*ethereum.App) error{
	"legacy transaction": func(app *ethereum.App) error {
		_, err := app.SignTransaction(context.Background(), path, legacy(""))
		return err
	},
	"typed transaction": func(app *ethereum.App) error {
		_, err := app.SignTransaction(context.Background(), path, legacy(`,"type":1`))
		return err
	},
	"message": func(app *ethereum.App) error {
		_, err := app.SignMessage(context.Background(), path, bytes.Repeat([]byte("a"), 300))
		return err
	},
	"typed data": func(app *ethereum.App) error {
		_, err := app.SignTypedData(context.Background(), path, Must(parseValue("bool", "true")))
		return err
	},
}

func TestAccountIsTheRecordedOne(t *testing.T) {
	account := Must(newDevice(t).Open(t).Account(t.Context(), path, ethereum.AccountOptions{Confirm: true, ChainCode: true}))
	if account.Address.String() != sender {
		t.Errorf("got %s", account.Address)
	}
	WantHex(t, account.PublicKey, "04ef5b152e3f15eb0c50c9916161c2309e54bd87b9adce722d69716bcdef85f547678e15ab40a78919c7284e67a17ee9a96e8b9886b60f767d93023bac8dbc16e4")
	WantHex(t, account.ChainCode, "428489ee70680fa137392bc8399c4da9e39e92f058eb9e790f736142bba7e9d6")
}

func TestAddressMustBeThatOfTheKey(t *testing.T) {
	d := newDevice(t)
	app := d.Open(t)
	d.Alter = func(_ framing.APDU, reply *framing.Reply) { copy(reply.Data[67:], recipient[2:]) }
	_, err := app.Account(t.Context(), path, ethereum.AccountOptions{})
	WantError(t, err, apps.DeviceError, "not a valid address")
}

func TestBadPaths(t *testing.T) {
	app := newDevice(t).Open(t)
	_, err := app.Account(t.Context(), nil, ethereum.AccountOptions{})
	WantError(t, err, apps.InvalidRequest, "1 to 10")
	_, err = app.SignMessage(t.Context(), Must(apps.ParsePath("44'/0'/0'")), nil)
	WantError(t, err, apps.InvalidRequest, "44'/60'")
}

func TestOpenTellsAnotherAppFromALockedDevice(t *testing.T) {
	_, err := ethereum.Open(t.Context(), simulator.New(simulator.Approve))
	WantError(t, err, apps.WrongApp, "Ethereum")

	d := newDevice(t)
	for _, other := range []framing.Reply{{Status: 0x6E00}, {Status: 0x6D00}, {Data: []byte("TON"), Status: framing.OK}} {
		d.Intercept = func(apdu framing.APDU, _ Exchange) framing.Reply {
			if apdu.CLA == 0xB0 {
				return framing.Reply{Status: 0x6E00}
			}
			return other
		}
		_, err = ethereum.Open(t.Context(), d)
		WantError(t, err, apps.WrongApp, "Ethereum")
	}

	d.Intercept = nil
	d.Lock()
	_, err = ethereum.Open(t.Context(), d)
	WantError(t, err, apps.Locked, "PIN")
}

func TestDeviceThatKnowsOnlyItsSpec(t *testing.T) {
	for _, unknown := range []framing.Status{0x6D00, 0x6B00} {
		d, signing := newDevice(t), framing.Reply{Data: Unhex(sixFieldsReply), Status: framing.OK}
		d.Intercept = func(apdu framing.APDU, real Exchange) framing.Reply {
			switch {
			case apdu.CLA != 0xE0:
				return framing.Reply{Status: 0x6E00}
			case apdu.INS == 0x02 && apdu.P2 == 0:
				return real(apdu)
			case apdu.INS == 0x02:
				return framing.Reply{Status: 0x6B00}
			case apdu.INS == 0x04:
				return signing
			}
			return framing.Reply{Status: unknown}
		}
		app, transaction := d.Open(t), Must(ethereum.ParseTransaction(Unhex(sixFields)))
		WantHex(t, Must(app.SignTransaction(t.Context(), path, transaction)).Raw, sixFieldsSigned)

		signing = framing.Reply{Status: 0x6982}
		_, err := app.SignTransaction(t.Context(), path, transaction)
		WantError(t, err, apps.Rejected, "rejected")
		if app.Version != (apps.Version{}) {
			t.Errorf("got the version %s", app.Version)
		}
		_, err = app.Account(t.Context(), path, ethereum.AccountOptions{ChainCode: true})
		WantError(t, err, apps.Unsupported, "chain code")
		WantError(t, signers["typed transaction"](app), apps.Unsupported, "1.9.0")
		WantError(t, signers["typed data"](app), apps.Unsupported, "1.5.0")
	}
}

func TestMessageSignatureIsThatOfEthers(t *testing.T) {
	signature := Must(newDevice(t).Open(t).SignMessage(t.Context(), path, []byte("hello")))
	WantHex(t, signature.Bytes(), "78102957e4f0af2335932abce078c918b6a5d616a7fc420ce4dee18d5b87fb2059eefea29646b134dee818e27a4d9dce1c1cb08f2015621989bc9585191183ad1c")
}

func TestMessageBeyondTheAppsBuffer(t *testing.T) {
	app := newDevice(t).Open(t)
	Must(app.SignMessage(t.Context(), path, make([]byte, 32766)))
	_, err := app.SignMessage(t.Context(), path, make([]byte, 32767))
	WantError(t, err, apps.TooLarge, "32766")
}

func TestFalseSignaturesAreNeverReturned(t *testing.T) {
	forgeries := map[string]func(good []byte) []byte{
		"empty":        func([]byte) []byte { return nil },
		"short":        func(good []byte) []byte { return good[:64] },
		"long":         func(good []byte) []byte { return append(good, 0) },
		"zero":         func(good []byte) []byte { return append(good[:1], make([]byte, 64)...) },
		"changed r":    func(good []byte) []byte { good[9] ^= 1; return good },
		"v above":      func(good []byte) []byte { good[0]++; return good },
		"v below":      func(good []byte) []byte { good[0]--; return good },
		"another hash": func(good []byte) []byte { return append(good[:1], Unhex(sixFieldsReply)[1:]...) },
		"high s, up":   func(good []byte) []byte { good[0]++; return negateS(good) },
		"high s, down": func(good []byte) []byte { good[0]--; return negateS(good) },
	}
	for call, sign := range signers {
		for name, forge := range forgeries {
			d := newDevice(t)
			app := d.Open(t)
			d.Alter = func(_ framing.APDU, reply *framing.Reply) {
				if len(reply.Data) == 65 {
					reply.Data = forge(reply.Data)
				}
			}
			if err := sign(app); !slices.Contains([]apps.Kind{apps.BadSignature, apps.DeviceError}, kindOf(err)) {
				t.Errorf("%s, %s: got %v", call, name, err)
			}
		}
	}
}

func negateS(reply []byte) []byte {
	new(big.Int).Sub(secp256k1.Params().N, new(big.Int).SetBytes(reply[33:])).FillBytes(reply[33:])
	return reply
}

func TestSignatureOfAnotherKeyIsRefused(t *testing.T) {
	for name, sign := range signers {
		t.Run(name, func(t *testing.T) {
			d := newDevice(t)
			app := d.Open(t)
			other := Must(d.Exchange(t.Context(), framing.APDU{CLA: 0xE0, INS: 0x02, Data: path[:4].BigEndian()}, apps.Immediate))
			d.Answer(0x02, framing.OK, other.Data)
			WantError(t, sign(app), apps.BadSignature, "thrown away")
		})
	}
}

func TestSigningAfterAnAbandonedFlowOrARejection(t *testing.T) {
	halves := []framing.APDU{
		{CLA: 0xE0, INS: 0x04, Data: append(path.BigEndian(), 0xF9, 1, 0, 9)},
		{CLA: 0xE0, INS: 0x08, Data: append(path.BigEndian(), 0, 0, 1, 0, 'a')},
	}
	for name, sign := range signers {
		d := newDevice(t)
		d.SetMode(simulator.Reject)
		WantError(t, sign(d.Open(t)), apps.Rejected, "rejected")
		d.SetMode(simulator.Approve)
		for _, half := range halves {
			Must(client.Call(t.Context(), d, half, apps.Immediate, nil))
			if err := sign(d.Open(t)); err != nil {
				t.Errorf("%s after INS %02x: %v", name, half.INS, err)
			}
		}
	}
}

func TestBlindSigningOffIsToldFromBadData(t *testing.T) {
	d := newDevice(t)
	d.Answer(0x04, 0x6A80, nil)
	_, err := d.Open(t).SignTransaction(t.Context(), path, legacy(`,"data":"0x12"`))
	WantError(t, err, apps.DeviceError, "6a80")

	d.SetSettings(simulator.Settings{})
	WantError(t, signers["legacy transaction"](d.Open(t)), apps.DeviceError, "6a80")
	d.Alter = nil
	_, err = d.Open(t).SignTransaction(t.Context(), path, legacy(`,"data":"0x12"`))
	WantError(t, err, apps.NeedsSetting, "Blind signing")
	WantError(t, signers["typed data"](d.Open(t)), apps.NeedsSetting, "Blind signing")

	app := d.Open(t)
	app.Version = apps.Version{1, 11, 1}
	_, err = app.SignTransaction(t.Context(), path, legacy(`,"data":"0x12"`))
	WantError(t, err, apps.NeedsSetting, "lacks that setting")
}
