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

// Chunks cuts data into pieces that each fit an APDU. Empty data gives one
// empty piece, so that there is always a last one to end a command with.
func Chunks(data []byte) [][]byte {
	var chunks [][]byte
	for len(data) > framing.MaxData {
		chunks, data = append(chunks, data[:framing.MaxData]), data[framing.MaxData:]
	}
	return append(chunks, data)
}
