package flow

import (
	"bytes"
	"errors"

	"github.com/ethereum/go-ethereum/rlp"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
)

const (
	maxDataSize    = 16384
	maxArguments   = 10
	maxAuthorizers = 16

	// The device puts one of these before what it signs.
	transactionTag = "FLOW-V0.0-transaction\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"
	messageTag     = "FLOW-V0.0-user\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"
)

type payload struct {
	Script         string
	Arguments      [][]byte
	ReferenceBlock [32]byte
	GasLimit       uint64
	Proposer       Address
	KeyIndex       uint64
	SequenceNumber uint64
	Payer          Address
	Authorizers    []Address
}

// envelope is what the payer signs. The device signs the other signers'
// signatures without reading them, and so do we: their format keeps growing.
type envelope struct {
	Payload    payload
	Signatures []rlp.RawValue `rlp:"optional"`
}

// parseEnvelope returns the bytes to send, without the tag, and their payload.
func parseEnvelope(message []byte) (data []byte, p payload, err error) {
	data = bytes.TrimPrefix(message, []byte(transactionTag))
	if len(data) > maxDataSize {
		return nil, p, client.TooLarge("The message has %d bytes, and the Flow app signs at most %d. Shorten the script or its arguments.", len(data), maxDataSize)
	}
	var e envelope
	if err := rlp.DecodeBytes(data, &e); err != nil {
		return nil, p, notEnvelope(data, err)
	}
	return data, e.Payload, e.Payload.check()
}

func notEnvelope(data []byte, cause error) error {
	if rlp.DecodeBytes(data, new(payload)) == nil {
		return apps.Errorf(apps.Unsupported,
			"The message is a bare payload, but the Flow app signs only envelopes, that is, only as the payer. Make the Ledger's account the transaction's payer.")
	}
	if errors.Is(cause, rlp.ErrValueTooLarge) {
		cause = errors.New("it is cut short")
	}
	return client.Invalid("The message is not a Flow transaction envelope (%v). Pass the RLP envelope as FCL gives it, with or without its tag.", cause)
}

func (p payload) check() error {
	switch {
	case len(p.Arguments) > maxArguments:
		return client.TooLarge("The transaction has %d arguments, and the Flow app takes at most %d. Use fewer.", len(p.Arguments), maxArguments)
	case len(p.Authorizers) > maxAuthorizers:
		return client.TooLarge("The transaction has %d authorizers, and the Flow app takes at most %d. Use fewer.", len(p.Authorizers), maxAuthorizers)
	case p.Payer.Network() == "":
		return p.Payer.noNetwork("payer")
	}
	return p.checkArguments(maxTokens)
}

func (p payload) checkArguments(mostTokens int) error {
	for i, argument := range p.Arguments {
		if err := checkArgument(i, argument, mostTokens); err != nil {
			return err
		}
	}
	return nil
}

// Payer returns the account that the signature is for. It is zero only for a transaction that fails Check.
func (t Transaction) Payer() Address {
	_, p, _ := parseEnvelope(t.Message)
	return p.Payer
}
