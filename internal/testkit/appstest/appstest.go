// Package appstest has what the tests of the apps' clients share. They import it with a dot.
package appstest

import (
	"context"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

// Exchange has the simulator answer a command.
type Exchange = func(framing.APDU) framing.Reply

// Device is the simulator running one app, whose client is an A. It logs its commands.
type Device[A any] struct {
	*simulator.Device
	Intercept func(apdu framing.APDU, real Exchange) framing.Reply // if set, answers in its place
	Alter     func(apdu framing.APDU, reply *framing.Reply)        // if set, changes its replies
	Sent      []framing.APDU
	Waits     []apps.Wait

	open func(context.Context, apps.Exchanger) (A, error)
}

// NewDevice returns a device that runs the named app and approves every prompt.
func NewDevice[A any](t testing.TB, name string, open func(context.Context, apps.Exchanger) (A, error)) *Device[A] {
	d := &Device[A]{Device: simulator.New(simulator.Approve), open: open}
	if err := d.Launch(name); err != nil {
		t.Fatal(err)
	}
	return d
}

// Exchange makes the device an apps.Exchanger.
func (d *Device[A]) Exchange(ctx context.Context, apdu framing.APDU, wait apps.Wait) (reply framing.Reply, err error) {
	if _, err := apdu.Bytes(); err != nil {
		return reply, err
	}
	d.Sent, d.Waits = append(d.Sent, apdu), append(d.Waits, wait)
	real := func(apdu framing.APDU) (reply framing.Reply) {
		reply, err = d.Device.Exchange(ctx, apdu, wait)
		return reply
	}
	if d.Intercept != nil {
		reply = d.Intercept(apdu, real)
	} else {
		reply = real(apdu)
	}
	if d.Alter != nil {
		d.Alter(apdu, &reply)
	}
	return reply, err
}

// Open returns the app's client, and starts the log afresh.
func (d *Device[A]) Open(t testing.TB) A {
	t.Helper()
	app, err := d.open(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	d.Sent, d.Waits = nil, nil
	return app
}

// Answer has every command with that INS answered alike.
func (d *Device[A]) Answer(ins byte, status framing.Status, data []byte) {
	d.Alter = func(apdu framing.APDU, reply *framing.Reply) {
		if apdu.INS == ins {
			*reply = framing.Reply{Data: data, Status: status}
		}
	}
}

// Last returns the latest command.
func (d *Device[A]) Last() framing.APDU { return d.Sent[len(d.Sent)-1] }

// SentWith returns the commands with that INS.
func (d *Device[A]) SentWith(ins byte) []framing.APDU {
	return slices.DeleteFunc(slices.Clone(d.Sent), func(apdu framing.APDU) bool { return apdu.INS != ins })
}

// Prompts counts the commands that were announced as prompts.
func (d *Device[A]) Prompts() int {
	return len(slices.DeleteFunc(slices.Clone(d.Waits), func(wait apps.Wait) bool { return wait != apps.Prompt }))
}

// Must panics on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Unhex reads hex, with or without spaces.
func Unhex(text string) []byte { return Must(hex.DecodeString(strings.ReplaceAll(text, " ", ""))) }

// WantError fails the test unless err is of that kind and mentions a text.
func WantError(t testing.TB, err error, kind apps.Kind, mention string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), mention) {
		t.Errorf("got %v, want %s mentioning %q", err, kind, mention)
	}
}

// WantHex fails the test unless got is want in hex.
func WantHex(t testing.TB, got []byte, want string) {
	t.Helper()
	if hex.EncodeToString(got) != want {
		t.Errorf("got  %x\nwant %s", got, want)
	}
}
