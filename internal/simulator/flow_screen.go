package simulator

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/ethereum/go-ethereum/rlp"

	"apdubridge/apps/flow"
)

// The firmware's reasons for refusing a transaction.
const (
	flowNotEnvelope = "parser_rlp_error_invalid_kind"
	flowWrongScript = "Unexpected script"
	flowWrongCount  = "Unexpected number of items"
	flowWrongValue  = "Unexpected value"
	flowBadJSON     = "parser_json_invalid"
	flowManyTokens  = "parser_json_too_many_tokens"
	flowLongValue   = "Unexpected buffer end"
)

type flowEnvelope struct {
	Payload struct {
		Script             []byte
		Arguments          [][]byte
		Block              [32]byte
		Gas                uint64
		Proposer           flow.Address
		KeyIndex, Sequence uint64
		Payer              flow.Address
		Authorizers        []flow.Address
	}
	Unread []rlp.RawValue `rlp:"tail"`
}

// describeFlowTransaction returns the screen, or the reason why there is none.
// Metadata, if given, has been proven.
func describeFlowTransaction(data, metadata []byte, settings Settings) (fields []Field, refusal string) {
	var envelope flowEnvelope
	if rlp.DecodeBytes(data, &envelope) != nil {
		return nil, flowNotEnvelope
	}
	p := envelope.Payload
	script := sha256.Sum256(p.Script)
	switch {
	case len(p.Arguments) > 10 || len(p.Authorizers) > 16:
		return nil, flowWrongCount
	case p.Payer.Network() == "":
		return nil, flowWrongValue
	case metadata != nil:
		fields, refusal = describeFlowTemplate(metadata, script, p.Arguments)
	case settings.ExpertMode:
		fields, refusal = describeFlowScript(script, p.Arguments)
	default:
		return nil, flowWrongScript
	}
	fields = append(fields,
		Field{"Network", p.Payer.Network()}, Field{"Reference block", hex.EncodeToString(p.Block[:])}, Field{"Gas limit", fmt.Sprint(p.Gas)},
		Field{"Proposer", fmt.Sprintf("%s, key %d, sequence %d", p.Proposer, p.KeyIndex, p.Sequence)}, Field{"Payer", p.Payer.String()})
	for i, authorizer := range p.Authorizers {
		fields = append(fields, Field{fmt.Sprint("Authorizer ", i+1), authorizer.String()})
	}
	return fields, refusal
}
