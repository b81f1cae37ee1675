package ton_test

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/xssnick/tonutils-go/address"
	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
	"apdubridge/apps/ton"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

// The simulator rebuilds each payload from its hint, as the firmware does. With
// blind signing off, it thus tells a right hint from a wrong one and from none.

var (
	someone   = address.NewAddress(0, 0, receiver.Hash[:])
	something = op(7).EndCell()
	walletKey = sha256.Sum256([]byte("wallet"))
)

func op(code uint64) *cell.Builder   { return cell.BeginCell().MustStoreUInt(code, 32) }
func call(code uint64) *cell.Builder { return op(code).MustStoreUInt(9, 64) }

func jettonUpTo(excess *address.Address) *cell.Builder {
	return call(0x0f8a7ea5).MustStoreCoins(5).MustStoreAddr(someone).MustStoreAddr(excess).MustStoreMaybeRef(nil).MustStoreCoins(1)
}

func vesting(text string, inline bool) *cell.Builder {
	message := cell.BeginCell().MustStoreUInt(0b011000, 6).MustStoreAddr(someone).MustStoreCoins(1e9).MustStoreUInt(0, 106)
	if body := op(0).MustStoreStringSnake(text); inline {
		message.MustStoreBoolBit(false).MustStoreBuilder(body)
	} else {
		message.MustStoreMaybeRef(body.EndCell())
	}
	return call(0xa7733acd).MustStoreUInt(3, 8).MustStoreRef(message.EndCell())
}

// hintedPayloads has one payload for each kind, in order.
func hintedPayloads() []*cell.Builder {
	record := cell.BeginCell().MustStoreUInt(0x9fd3, 16).MustStoreAddr(someone).MustStoreUInt(0b11, 9).MustStoreUInt(0x2177<<1, 17)
	return []*cell.Builder{
		op(0).MustStoreStringSnake("hi"),
		jettonUpTo(someone).MustStoreMaybeRef(something),
		call(0x5fcc3d14).MustStoreAddr(someone).MustStoreAddr(someone).MustStoreMaybeRef(something).MustStoreCoins(0).MustStoreMaybeRef(nil),
		call(0x595f07bc).MustStoreCoins(5).MustStoreAddr(someone).MustStoreMaybeRef(cell.BeginCell().MustStoreUInt(1, 160).EndCell()),
		call(0x7258a69b).MustStoreAddr(someone),
		call(0x1000).MustStoreCoins(5),
		call(0x1001).MustStoreAddr(someone),
		call(0x47d54391).MustStoreUInt(0, 64),
		call(0x69fb306c).MustStoreAddr(someone).MustStoreUInt(1700000000, 48).MustStoreUInt(0b10, 2),
		call(0x4eb1f0f9).MustStoreSlice(walletKey[:], 256).MustStoreRef(record.EndCell()),
		call(8).MustStoreUInt(1, 256),
		call(0x7bcd1fef).MustStoreCoins(5),
		call(0xda803efd).MustStoreCoins(5).MustStoreCoins(0),
		vesting("hi", true),
	}
}

func withoutBlindSigning(t testing.TB) *ton.App {
	d := newDevice(t)
	d.SetSettings(simulator.Settings{})
	return d.Open(t)
}

func TestEachVersionGetsTheHintsThatItKnows(t *testing.T) {
	app := withoutBlindSigning(t)
	for version, known := range map[apps.Version]int{{2, 0, 0}: 2, {2, 1, 0}: 11, {2, 6, 4}: 11, {2, 7, 0}: 14} {
		app.Version = version
		for kind, payload := range hintedPayloads() {
			var want error
			switch {
			case kind >= known && known == 2:
				want = apps.Unsupported
			case kind >= known:
				want = apps.NeedsSetting
			}
			if err := withPayload(parsed(payload))(app); !errors.Is(err, want) {
				t.Errorf("kind %d on %s: got %v, want %v", kind, version, err, want)
			}
		}
	}
}

func TestNearMissesAreSignedBlind(t *testing.T) {
	misses := map[string]*cell.Builder{
		"only a reference":            cell.BeginCell().MustStoreRef(something),
		"unknown op":                  call(0xdeadbeef),
		"long comment":                op(0).MustStoreStringSnake(strings.Repeat("a", 121)),
		"two lines":                   op(0).MustStoreStringSnake("a\nb"),
		"inline forward payload":      jettonUpTo(someone).MustStoreBoolBit(false).MustStoreUInt(0, 32),
		"no forward payload bit":      jettonUpTo(someone),
		"no address for the excess":   jettonUpTo(nil).MustStoreMaybeRef(nil),
		"amount with a leading zero":  call(0x1000).MustStoreUInt(2, 4).MustStoreUInt(5, 16),
		"a length the app gets wrong": vesting(strings.Repeat("a", 72), false),
	}
	for kind, payload := range hintedPayloads() {
		name := "kind " + strconv.Itoa(kind)
		misses[name+" and a bit"] = payload.Copy().MustStoreBoolBit(false)
		misses[name+" and a reference"] = payload.Copy().MustStoreRef(something)
	}
	for name, payload := range misses {
		t.Run(name, func(t *testing.T) {
			WantError(t, withPayload(parsed(payload))(withoutBlindSigning(t)), apps.NeedsSetting, "blind signing")
			if err := withPayload(parsed(payload))(newDevice(t).Open(t)); err != nil {
				t.Error(err)
			}
		})
	}
}

// FuzzHints wants no payload to get a hint that rebuilds another cell.
func FuzzHints(f *testing.F) {
	for _, payload := range append(hintedPayloads(), vesting(strings.Repeat("a", 73), false)) {
		f.Add(payload.EndCell().ToBOCWithFlags(false), uint16(0))
	}
	app := withoutBlindSigning(f)
	f.Fuzz(func(t *testing.T, data []byte, flip uint16) {
		if i := int(flip / 8); flip > 0 && i < len(data) {
			data = append([]byte{}, data...)
			data[i] ^= 1 << (flip % 8)
		}
		if payload, err := ton.ParseCell(base64.StdEncoding.EncodeToString(data)); err == nil {
			if err := withPayload(payload)(app); err != nil && !errors.Is(err, apps.NeedsSetting) {
				t.Error(err)
			}
		}
	})
}
