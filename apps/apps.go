// Package apps holds what the typed clients of the Ledger apps share: the
// Exchanger that they talk through, errors, paths and versions.
//
// The clients, in the packages below, know no USB and no WebSocket. Each checks
// its input before it sends anything, and each signature before it returns it.
package apps

import (
	"context"

	"apdubridge/framing"
)

// Wait says what a reply may be waiting for.
type Wait int

const (
	// Immediate replies need no person, so silence is a fault.
	Immediate Wait = iota
	// MayPrompt replies are usually immediate, but can wait for a person.
	MayPrompt
	// Prompt replies wait for a person's decision.
	Prompt
)

// Exchanger sends one APDU and returns the reply, whatever its status.
//
// Nobody else may use the device until a client's method has returned: on
// Flow, a stray key request in mid-signing silently swaps the signing key.
type Exchanger interface {
	Exchange(ctx context.Context, apdu framing.APDU, wait Wait) (framing.Reply, error)
}

// Call exchanges an APDU and returns the reply's data. A status other than
// 9000 is an *Error: own explains the statuses that have a meaning of their own
// in this app or command, and may be nil.
func Call(ctx context.Context, device Exchanger, apdu framing.APDU, wait Wait, own Statuses) ([]byte, error) {
	reply, err := device.Exchange(ctx, apdu, wait)
	if err != nil {
		return nil, err
	}
	if err := own.Explain(reply.Status); err != nil {
		return nil, err
	}
	return reply.Data, nil
}

// Exactly returns data if a reply has the size that is due.
func Exactly(data []byte, size int) ([]byte, error) {
	if len(data) != size {
		return nil, Errorf(DeviceError, "The Ledger sent %d bytes where %d were due. Reopen the app on it and try again.", len(data), size)
	}
	return data, nil
}

// Chunks cuts data into pieces that each fit an APDU. Empty data gives one
// empty piece, so that there is always a last one to end a command with.
func Chunks(data []byte) [][]byte {
	var chunks [][]byte
	for len(data) > framing.MaxData {
		chunks, data = append(chunks, data[:framing.MaxData]), data[framing.MaxData:]
	}
	return append(chunks, data)
}
