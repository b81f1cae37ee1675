package simulator

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/ethereum/go-ethereum/rlp"

	"apdubridge/apps/flow"
)

// The firmware's reasons for refusing a transaction.
const (
	flowNotEnvelope = "parser_rlp_error_invalid_kind"
	flowWrongScript = "Unexpected script"
	flowWrongCount  = "Unexpected number of items"
	flowWrongValue  = "Unexpected value"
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

// cadenceValue is an argument in JSON-Cadence.
type cadenceValue struct {
	Type  string          `json:"type"`
	Value json.RawMessage `json:"value"`
}

func parseCadence(raw []byte) (value cadenceValue, ok bool) {
	ok = json.Unmarshal(raw, &value) == nil && value.Type != "" && value.Value != nil
	return value, ok
}

func (v cadenceValue) String() string {
	text := string(v.Value)
	_ = json.Unmarshal(v.Value, &text) // what is not a string stays JSON
	return text
}

func describeFlowScript(script [32]byte, arguments [][]byte) (fields []Field, refusal string) {
	fields = []Field{{"Script hash", hex.EncodeToString(script[:])}}
	for i, raw := range arguments {
		value, ok := parseCadence(raw)
		if !ok {
			return nil, flowWrongValue
		}
		fields = append(fields, Field{fmt.Sprintf("Argument %d (%s)", i+1, value.Type), value.String()})
	}
	return fields, ""
}

// describeFlowTemplate may trust the layout of metadata, which is a leaf of the
// firmware's tree. None of those takes an array, or shows arguments out of order.
func describeFlowTemplate(metadata []byte, script [32]byte, arguments [][]byte) (fields []Field, refusal string) {
	leaf := bytes.NewBuffer(metadata[1:])
	if !holdsHash(leaf.Next(int(metadata[0])*sha256.Size), script) {
		return nil, flowWrongScript
	}
	fields = []Field{{"Type", nextText(leaf)}}
	if int(leaf.Next(1)[0]) != len(arguments) {
		return nil, flowWrongCount
	}
	for _, raw := range arguments {
		kind, label, _ := leaf.Next(1)[0], nextText(leaf), leaf.Next(1)
		text, ok := describeFlowArgument(kind, leaf, raw)
		if !ok {
			return nil, flowWrongValue
		}
		fields = append(fields, Field{label, text})
	}
	return fields, ""
}

func nextText(leaf *bytes.Buffer) string {
	text, _ := leaf.ReadString(0)
	return text[:len(text)-1]
}

func describeFlowArgument(kind byte, leaf *bytes.Buffer, raw []byte) (text string, ok bool) {
	const plain, optional, str, firstEnum = 1, 2, 4, 5
	value, ok := parseCadence(raw)
	switch kind {
	case plain, optional:
		wanted, _ := nextText(leaf), leaf.Next(1)
		if kind == optional {
			if ok = ok && value.Type == "Optional"; !ok || string(value.Value) == "null" {
				return "None", ok
			}
			value, ok = parseCadence(value.Value)
		}
		return value.String(), ok && value.Type == wanted
	case str:
		return value.String(), ok && value.Type == "String"
	}
	names := [][]string{
		{"SHA2 256", "SHA2 384", "SHA3 256", "SHA3 384", "KMAC128 BLS", "Keccak 256"},
		{"ECDSA P256", "ECDSA secp256k1", "BLS BLS12-381"},
		{"Collection", "Consensus", "Execution", "Verification", "Access"},
	}[kind-firstEnum]
	number, _ := strconv.Atoi(value.String())
	if value.Type != "UInt8" || number < 1 || number > len(names) {
		return "", false
	}
	return names[number-1], true
}
