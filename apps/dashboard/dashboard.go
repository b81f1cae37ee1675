// Package dashboard speaks to a Ledger's operating system: which app is
// running, and opening and quitting apps.
package dashboard

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

// Name is what the dashboard calls itself.
const Name = "BOLOS"

const (
	claOS        = 0xB0
	claDashboard = 0xE0
	insRunning   = 0x01
	insQuit      = 0xA7
	insOpen      = 0xD8

	maxNameSize = 32
)

// App names a running app.
type App struct {
	Name    string `json:"name"`
	Version string `json:"version"`
}

// Running asks which app is open. Firmware that cannot say gives apps.Unsupported.
//
//	B0 01 00 00  →  01, name LV, version LV, [flags LV]
func Running(ctx context.Context, device apps.Exchanger) (App, error) {
	data, err := client.Call(ctx, device, framing.APDU{CLA: claOS, INS: insRunning}, apps.Immediate, nil)
	if client.IsUnknown(err) {
		return App{}, &apps.Error{Kind: apps.Unsupported, Status: apps.StatusOf(err),
			Message: "This Ledger cannot say which app is open. Open apps on it by hand, or update it with Ledger Live."}
	}
	if err != nil {
		return App{}, err
	}
	return ParseApp(data)
}

// ParseApp reads the data of a reply to the command of Running.
func ParseApp(data []byte) (App, error) {
	if len(data) > 0 && data[0] == 1 {
		name, rest, hasName := cutText(data[1:])
		version, _, hasVersion := cutText(rest)
		if name == "OLOS" { // as some firmware spells it
			name = Name
		}
		if hasName && hasVersion && name != "" {
			return App{Name: name, Version: version}, nil
		}
	}
	return App{}, apps.Errorf(apps.DeviceError, "The Ledger's answer does not name an app. Replug it and try again.")
}

func cutText(data []byte) (text string, rest []byte, ok bool) {
	value, rest := client.CutCounted(data)
	text = strings.TrimRight(string(value), "\x00")
	return text, rest, value != nil && client.IsPrintable(text)
}

// Expect fails with apps.WrongApp unless the running app has one of names and
// answers read, a harmless command of its own.
//
// The name is the only sure test, as TON and Ethereum answer each other's commands
// with 9000. Where firmware cannot tell it, named is false, and read must fail in any other app.
func Expect(ctx context.Context, device apps.Exchanger, read func(named bool) error, names ...string) error {
	app, err := Running(ctx, device)
	named := !errors.Is(err, apps.Unsupported)
	switch {
	case named && err != nil:
		return err
	case named && !slices.Contains(names, app.Name):
		return new(notOpen(names[0]))
	}
	err = read(named)
	if client.IsUnknown(err) || (!named && (client.IsRefusal(err) || errors.Is(err, apps.DeviceError))) {
		return new(notOpen(names[0]))
	}
	return err
}

func notOpen(name string) apps.Error {
	return apps.Error{Kind: apps.WrongApp, Message: fmt.Sprintf("The %s app is not open. Open it on the Ledger and try again.", name)}
}

// CheckName refuses what cannot be an app's name.
func CheckName(name string) error {
	if name == "" || len(name) > maxNameSize || !client.IsPrintable(name) {
		return client.Invalid("An app's name has 1 to %d ASCII characters. Give it as the Ledger shows it, such as Ethereum.", maxNameSize)
	}
	return nil
}

// Open asks the user to open an app. It works on the dashboard only, and the
// device may then leave the bus and come back.
//
//	E0 D8 00 00 | name
func Open(ctx context.Context, device apps.Exchanger, name string) error {
	if err := CheckName(name); err != nil {
		return err
	}
	missing := apps.Error{Kind: apps.WrongApp, Message: fmt.Sprintf("The %s app is not installed on the Ledger. Install it with Ledger Live.", name)}
	own := apps.Statuses{0x6807: missing, 0x6984: missing, 0x6D00: notOpen(name), 0x6E00: notOpen(name)}
	_, err := client.Call(ctx, device, framing.APDU{CLA: claDashboard, INS: insOpen, Data: []byte(name)}, apps.Prompt, own)
	return err
}

// Quit leaves the running app, without a prompt. The device may then leave the
// bus and come back.
//
//	B0 A7 00 00
func Quit(ctx context.Context, device apps.Exchanger) error {
	_, err := client.Call(ctx, device, framing.APDU{CLA: claOS, INS: insQuit}, apps.Immediate, nil)
	return err
}

// IsRunning reports whether apdu is the command of Running.
func IsRunning(apdu framing.APDU) bool { return apdu.CLA == claOS && apdu.INS == insRunning }

// IsSwitch reports whether apdu is the command of Open or Quit.
func IsSwitch(apdu framing.APDU) bool {
	return (apdu.CLA == claOS && apdu.INS == insQuit) || (apdu.CLA == claDashboard && apdu.INS == insOpen)
}
