package simulator

import (
	"context"
	"encoding/hex"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	"apdubridge/apps/iota"
	"apdubridge/framing"
)

// commandTape keeps the commands that a client sends, end to end.
type commandTape struct {
	*Device
	commands []byte
}

func newCommandTape(t testing.TB, app string) *commandTape {
	tape := &commandTape{Device: New(Approve)}
	if err := tape.Launch(app); err != nil {
		t.Fatal(err)
	}
	return tape
}

func (c *commandTape) Exchange(ctx context.Context, apdu framing.APDU, wait apps.Wait) (framing.Reply, error) {
	raw, _ := apdu.Bytes()
	c.commands = append(c.commands, raw...)
	return c.Device.Exchange(ctx, apdu, wait)
}

// fuzzRawCommands holds that an app survives any commands, as the raw scope can send them.
func fuzzRawCommands(f *testing.F, app string, cla byte, seed []byte, stillWorks func(apps.Exchanger) error) {
	f.Add(seed)
	f.Fuzz(func(t *testing.T, commands []byte) {
		d := newCommandTape(t, app).Device
		for len(commands) >= 5 {
			end := min(5+int(commands[4]), len(commands))
			_, _ = d.Exchange(t.Context(), framing.APDU{CLA: cla, INS: commands[1], P1: commands[2], P2: commands[3], Data: commands[5:end]}, apps.MayPrompt)
			commands = commands[end:]
		}
		if err := stillWorks(d); err != nil {
			t.Error(err)
		}
	})
}

func FuzzFlowCommands(f *testing.F) {
	ctx, tape := context.Background(), newCommandTape(f, flow.Name)
	envelope, _ := hex.DecodeString("f853f8508e7472616e73616374696f6e207b7dc0a0" + strings.Repeat("11", 32) + "6488f8d6e0586b0a20c7800188f8d6e0586b0a20c7c988f8d6e0586b0a20c7c0")
	session := func(d apps.Exchanger) error {
		app, err := flow.Open(ctx, d)
		if err == nil {
			err = app.SetSlot(ctx, flow.Slot{Key: flow.DefaultKey()})
		}
		if err == nil {
			_, err = app.SignTransaction(ctx, flow.Transaction{Key: flow.DefaultKey(), Message: envelope})
		}
		return err
	}
	if err := session(tape); err != nil {
		f.Fatal(err)
	}
	fuzzRawCommands(f, flow.Name, 0x33, tape.commands, session)
}

func FuzzIOTACommands(f *testing.F) {
	const recorded = "TI9JSTDGR9AXXDPLENKLNOOIKBB9KYDJGGEBAISJQNWIISZIBDLGQFUFPCISSFSCPM9BLWEQUVEQQTGDW"
	ctx, tape := context.Background(), newCommandTape(f, iota.Name)
	key := iota.Key{Path: iota.DefaultKey().Path, Security: 1}
	app, err := iota.Open(ctx, tape)
	if err == nil {
		_, err = app.SignBundle(ctx, iota.Transfer{Key: key, Output: iota.Output{Address: strings.Repeat("9", 81), Value: 1}, Inputs: []iota.Input{{Address: recorded, Balance: 1}}})
	}
	if err != nil {
		f.Fatal(err)
	}
	fuzzRawCommands(f, iota.Name, 0x7A, tape.commands, func(d apps.Exchanger) error {
		app, err := iota.Open(ctx, d)
		if err == nil {
			_, _, err = app.Address(ctx, key, 0)
		}
		return err
	})
}
