// Package client holds what the apps' clients are built from, and their users do not need.
package client

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"strings"

	"apdubridge/apps"
	"apdubridge/framing"
)

// Call exchanges an APDU and returns the reply's data. A status other than
// 9000 is an *apps.Error: own explains the statuses that have a meaning of
// their own in this app or command, and may be nil.
func Call(ctx context.Context, device apps.Exchanger, apdu framing.APDU, wait apps.Wait, own apps.Statuses) ([]byte, error) {
	reply, err := device.Exchange(ctx, apdu, wait)
	if err != nil {
		return nil, err
	}
	if err := own.Explain(reply.Status); err != nil {
		return nil, err
	}
	return reply.Data, nil
}

// IsUnknown reports whether what runs on the device lacks the command, which
// firmware says by the status for an unknown INS or for an unknown CLA.
func IsUnknown(err error) bool { return apps.StatusOf(err) == 0x6D00 || errors.Is(err, apps.WrongApp) }

// IsRefusal reports whether an app refused the command, though the device was ready.
func IsRefusal(err error) bool {
	return apps.StatusOf(err) != 0 && !errors.Is(err, apps.Locked) && !errors.Is(err, apps.DeviceBusy)
}

// Needs fails unless an app has reached the release that brought a feature.
func Needs(name string, has, release apps.Version, feature string) error {
	if has.AtLeast(release) {
		return nil
	}
	older := has.String()
	if has == (apps.Version{}) {
		older = "an older one"
	}
	return apps.Errorf(apps.Unsupported, "%s needs version %s of the %s app, and the Ledger has %s. Update the app with Ledger Live.", feature, release, name, older)
}

// IsNanoS reports whether device knows that it is a Nano S, whose apps have less room.
func IsNanoS(device apps.Exchanger) bool {
	named, ok := device.(interface{ Model() string })
	return ok && named.Model() == "Nano S"
}

// Invalid returns an error of the kind apps.InvalidRequest.
func Invalid(format string, args ...any) error {
	return apps.Errorf(apps.InvalidRequest, format, args...)
}

// TooLarge returns an error of the kind apps.TooLarge.
func TooLarge(format string, args ...any) error { return apps.Errorf(apps.TooLarge, format, args...) }

// Garbled returns the error for a reply that is not what was asked for.
func Garbled(what string) error {
	return apps.Errorf(apps.DeviceError, "The Ledger's answer is not a valid %s. Reopen the app on it and try again.", what)
}

// ErrBadSignature is the error for a signature that fails its check.
var ErrBadSignature = apps.Errorf(apps.BadSignature,
	"The Ledger's signature does not match the request and the key, so it was thrown away. Replug the Ledger and try again.")

// CutCounted splits off a length byte and that many bytes; nil if they are not there.
func CutCounted(data []byte) (value, rest []byte) {
	if len(data) == 0 || len(data) <= int(data[0]) {
		return nil, nil
	}
	end := 1 + int(data[0])
	return data[1:end:end], data[end:]
}

// IsPrintable reports whether a device can show text.
func IsPrintable(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

// Decimal writes an amount of a coin's smallest unit in whole coins.
func Decimal(units *big.Int, decimals int) string {
	digits := fmt.Sprintf("%0*d", decimals+1, units)
	point := len(digits) - decimals
	return strings.TrimSuffix(digits[:point]+"."+strings.TrimRight(digits[point:], "0"), ".")
}
