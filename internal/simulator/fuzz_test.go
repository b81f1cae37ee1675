package simulator_test

import (
	"context"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	"apdubridge/apps/iota"
	"apdubridge/framing"
	. "apdubridge/internal/testkit/appstest"
)

// fuzzRawCommands holds that an app survives any commands, as the raw scope can
// send them: session must work after them. The commands of seed start it off.
func fuzzRawCommands[A any](f *testing.F, name string, open func(context.Context, apps.Exchanger) (A, error), seed, session func(A) error) {
	recorder := NewDevice(f, name, open)
	if err := seed(recorder.Open(f)); err != nil {
		f.Fatal(err)
	}
	var commands []byte
	for _, apdu := range recorder.Sent {
		commands = append(commands, Must(apdu.Bytes())...)
	}
	f.Add(commands)
	f.Fuzz(func(t *testing.T, commands []byte) {
		d := NewDevice(t, name, open)
		for len(commands) >= 5 {
			end := min(5+int(commands[4]), len(commands))
			apdu := framing.APDU{CLA: recorder.Last().CLA, INS: commands[1], P1: commands[2], P2: commands[3], Data: commands[5:end]}
			_, _ = d.Exchange(t.Context(), apdu, apps.MayPrompt)
			commands = commands[end:]
		}
		if err := session(d.Open(t)); err != nil {
			t.Error(err)
		}
	})
}

func FuzzFlowCommands(f *testing.F) {
	envelope := Unhex("f853f8508e7472616e73616374696f6e207b7dc0a0" + strings.Repeat("11", 32) + "6488f8d6e0586b0a20c7800188f8d6e0586b0a20c7c988f8d6e0586b0a20c7c0")
	session := func(app *flow.App) error {
		err := app.SetSlot(context.Background(), flow.Slot{Address: flow.Address(Unhex("f8d6e0586b0a20c7")), Key: flow.DefaultKey()})
		if err == nil {
			_, err = app.SignTransaction(context.Background(), flow.Transaction{Key: flow.DefaultKey(), Message: envelope})
		}
		return err
	}
	fuzzRawCommands(f, flow.Name, flow.Open, session, session)
}

func FuzzIOTACommands(f *testing.F) {
	const recorded = "TI9JSTDGR9AXXDPLENKLNOOIKBB9KYDJGGEBAISJQNWIISZIBDLGQFUFPCISSFSCPM9BLWEQUVEQQTGDW"
	key := iota.Key{Path: iota.DefaultKey().Path, Security: 1}
	transfer := iota.Transfer{Key: key, Output: iota.Output{Address: strings.Repeat("9", 81), Value: 1}, Inputs: []iota.Input{{Address: recorded, Balance: 1}}}
	fuzzRawCommands(f, iota.Name, iota.Open, func(app *iota.App) error {
		_, err := app.SignBundle(context.Background(), transfer)
		return err
	}, func(app *iota.App) error {
		_, _, err := app.Address(context.Background(), key, 0)
		return err
	})
}
