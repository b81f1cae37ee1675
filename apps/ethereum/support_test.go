package ethereum_test

import (
	"context"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

const (
	sender    = "0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D"
	recipient = "0xb707Aa21EdF375ad7dcCED7706C797373ae1d064"

	// Recorded from Ethereum 1.10.3.
	sixFields       = "e9098504a817c80082520894b707aa21edf375ad7dcced7706c797373ae1d064880de0b6b3a764000080"
	sixFieldsReply  = "1cf73f414755b5a23a95614278cf82c96435f28ecde42de6959d430eec558172455c9092db533c87a205bdd088bd0b6642d26314e24291f029ae68bfaad240e08a"
	sixFieldsSigned = "f86c098504a817c80082520894b707aa21edf375ad7dcced7706c797373ae1d064880de0b6b3a764000080" +
		"1ca0f73f414755b5a23a95614278cf82c96435f28ecde42de6959d430eec55817245a05c9092db533c87a205bdd088bd0b6642d26314e24291f029ae68bfaad240e08a"
)

var path = ethereum.DefaultPath()

// device is the simulator, with a log, and with the replies that override changes.
type device struct {
	*simulator.Device
	version  apps.Version // if set, what the configuration says
	override func(apdu framing.APDU, reply framing.Reply) framing.Reply
	sent     []framing.APDU
}

func newDevice(t testing.TB) *device {
	d := &device{Device: simulator.New(simulator.Approve)}
	if err := d.Launch(ethereum.Name); err != nil {
		t.Fatal(err)
	}
	return d
}

func (d *device) Exchange(ctx context.Context, apdu framing.APDU, wait apps.Wait) (framing.Reply, error) {
	d.sent = append(d.sent, apdu)
	reply, err := d.Device.Exchange(ctx, apdu, wait)
	if apdu.INS == 0x06 && d.version != (apps.Version{}) {
		copy(reply.Data[1:], d.version[:])
	}
	if d.override != nil {
		reply = d.override(apdu, reply)
	}
	return reply, err
}

func (d *device) open(t testing.TB) *ethereum.App {
	t.Helper()
	app := must(ethereum.Open(context.Background(), d))
	d.sent = nil
	return app
}

// answer has every command with that INS answered alike.
func (d *device) answer(ins byte, status framing.Status, data []byte) {
	d.override = func(apdu framing.APDU, reply framing.Reply) framing.Reply {
		if apdu.INS == ins {
			return framing.Reply{Data: data, Status: status}
		}
		return reply
	}
}

func (d *device) sentWith(ins byte) []framing.APDU {
	return slices.DeleteFunc(slices.Clone(d.sent), func(apdu framing.APDU) bool { return apdu.INS != ins })
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func unhex(digits string) []byte { return must(hex.DecodeString(digits)) }

// legacyJSON is a transfer on chain 1. Fields in more replace its own.
func legacyJSON(more string) []byte {
	return []byte(`{"chainId":1,"nonce":0,"gasPrice":"1000000000","gas":"0x5208","to":"0x1111111111111111111111111111111111111111","value":1` + more + `}`)
}

func legacy(more string) *ethereum.Transaction {
	return must(ethereum.ParseTransactionJSON(legacyJSON(more)))
}

func wantError(t testing.TB, err error, kind apps.Kind, mention string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), mention) {
		t.Errorf("got %v, want %s that mentions %q", err, kind, mention)
	}
}

func wantHex(t testing.TB, got []byte, want string) {
	t.Helper()
	if hex.EncodeToString(got) != want {
		t.Errorf("got  %x\nwant %s", got, want)
	}
}

func kindOf(err error) apps.Kind {
	if e, ok := errors.AsType[*apps.Error](err); ok {
		return e.Kind
	}
	return ""
}
