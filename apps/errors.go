package apps

import (
	"errors"
	"fmt"

	"apdubridge/framing"
)

// Kind is the class of an error, for programs to act on: errors.Is(err, apps.Rejected).
type Kind string

// The kinds, as the protocol spells them.
const (
	InvalidRequest Kind = "invalid-request"
	TooLarge       Kind = "too-large"
	Unsupported    Kind = "unsupported"
	NotPermitted   Kind = "not-permitted"
	NoDevice       Kind = "no-device"
	SeveralDevices Kind = "several-devices"
	NoUSBAccess    Kind = "no-usb-access"
	DeviceBusy     Kind = "device-busy"
	Disconnected   Kind = "disconnected"
	Locked         Kind = "locked"
	WrongApp       Kind = "wrong-app"
	WrongAccount   Kind = "wrong-account"
	NeedsSetting   Kind = "needs-setting"
	Rejected       Kind = "rejected"
	Cancelled      Kind = "cancelled"
	Timeout        Kind = "timeout"
	BadSignature   Kind = "bad-signature"
	DeviceError    Kind = "device-error"
)

func (k Kind) Error() string { return string(k) }

// Error is a failure told to the person at the keyboard.
type Error struct {
	Kind    Kind
	Message string         // whole sentences: the cause, then the cure
	Status  framing.Status // zero unless the device's status word was the cause
}

func (e *Error) Error() string { return e.Message }
func (e *Error) Unwrap() error { return e.Kind }

// Errorf returns an *Error without a status word.
func Errorf(kind Kind, format string, args ...any) error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// StatusOf returns the status word that caused err, or zero.
func StatusOf(err error) framing.Status {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Status
	}
	return 0
}

// Statuses gives status words their meaning. The entries need no Status.
type Statuses map[framing.Status]Error

// Explain returns nil for 9000, and otherwise the *Error that s has for status,
// or else the one that it stands for in every app.
func (s Statuses) Explain(status framing.Status) error {
	if status == framing.OK {
		return nil
	}
	e, known := s[status]
	if !known {
		e = commonMeaning(status)
	}
	e.Status = status
	return &e
}

func commonMeaning(status framing.Status) Error {
	switch status {
	case 0x5515, 0x6982, 0x5303, 0x6B0C, 0x6804:
		return Error{Kind: Locked, Message: "The Ledger is locked. Enter its PIN and try again."}
	case 0x6985, 0x5501:
		return Error{Kind: Rejected, Message: "The request was rejected on the Ledger."}
	case 0x6E00, 0x6E01, 0x6511, 0x650F, 0x6D02:
		return Error{Kind: WrongApp, Message: "The right app is not open on the Ledger. Open it and try again."}
	case 0x6D00:
		return Error{Kind: Unsupported, Message: "The app on the Ledger does not know this command. Update it with Ledger Live."}
	case 0x6901, 0x6601:
		return Error{Kind: DeviceBusy, Message: "The Ledger is busy. Finish what it shows and try again."}
	case 0x5502, 0x6D07, 0x6611:
		return Error{Kind: DeviceError, Message: "The Ledger is not set up yet. Set it up with Ledger Live."}
	case 0x662F:
		return Error{Kind: DeviceError, Message: "The Ledger is in recovery mode. Replug it without holding a button."}
	}
	return Error{Kind: DeviceError, Message: fmt.Sprintf("The Ledger refused the request with status %s. Check the request, and update the app if it is old.", status)}
}
