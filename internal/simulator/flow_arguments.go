package simulator

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strconv"

	"github.com/tidwall/gjson"
)

const (
	flowMaxTokens = 256
	flowMaxValue  = 255
)

// cadenceValue is an argument in JSON-Cadence.
type cadenceValue struct {
	kind  string
	value gjson.Result
}

// parseCadence compares keys as they are written, as the firmware does.
func parseCadence(raw string) (v cadenceValue, refusal string) {
	object, left := gjson.Parse(raw), flowMaxTokens
	if !gjson.Valid(raw) || !object.IsObject() {
		return v, flowBadJSON
	}
	if !fitsTokens(object, &left) {
		return v, flowManyTokens
	}
	members := 0
	for key, value := range object.ForEach {
		switch members++; key.Raw {
		case `"type"`:
			v.kind = value.Str
		case `"value"`:
			v.value = value
		}
	}
	if members != 2 || v.kind == "" || !v.value.Exists() {
		return v, flowBadJSON
	}
	return v, ""
}

// fitsTokens takes a token from left for each key and each value.
func fitsTokens(v gjson.Result, left *int) bool {
	if *left--; v.Type != gjson.JSON {
		return *left >= 0
	}
	for _, item := range v.ForEach {
		if v.IsObject() {
			*left--
		}
		if *left < 0 || !fitsTokens(item, left) {
			return false
		}
	}
	return *left >= 0
}

// String gives the value as it is written, escapes and all.
func (v cadenceValue) String() string {
	if v.value.Type == gjson.String {
		return v.value.Raw[1 : len(v.value.Raw)-1]
	}
	return v.value.Raw
}

func describeFlowScript(script [32]byte, arguments [][]byte) (fields []Field, refusal string) {
	fields = []Field{{"Script hash", hex.EncodeToString(script[:])}}
	for i, raw := range arguments {
		v, refusal := parseCadence(string(raw))
		if refusal != "" {
			return nil, refusal
		}
		text := v.String()
		if len(text) > flowMaxValue {
			text = "<Value too long>"
		}
		fields = append(fields, Field{fmt.Sprintf("Argument %d (%s)", i+1, v.kind), text})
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
		v, refusal := parseCadence(string(raw))
		text, ok := describeFlowArgument(kind, leaf, v)
		switch {
		case refusal != "":
			return nil, refusal
		case !ok:
			return nil, flowWrongValue
		case len(text) > flowMaxValue:
			return nil, flowLongValue
		}
		fields = append(fields, Field{label, text})
	}
	return fields, ""
}

func nextText(leaf *bytes.Buffer) string {
	text, _ := leaf.ReadString(0)
	return text[:len(text)-1]
}

func describeFlowArgument(kind byte, leaf *bytes.Buffer, v cadenceValue) (text string, ok bool) {
	const plain, optional, str, firstEnum = 1, 2, 4, 5
	switch kind {
	case plain, optional:
		wanted, _ := nextText(leaf), leaf.Next(1)
		if kind == optional {
			if v.kind != "Optional" || v.value.Raw == "null" {
				return "None", v.kind == "Optional"
			}
			v, _ = parseCadence(v.value.Raw)
		}
		return v.String(), v.kind == wanted && v.value.Type == gjson.String
	case str:
		return v.String(), v.kind == "String" && v.value.Type == gjson.String
	}
	names := [][]string{
		{"SHA2 256", "SHA2 384", "SHA3 256", "SHA3 384", "KMAC128 BLS", "Keccak 256"},
		{"ECDSA P256", "ECDSA secp256k1", "BLS BLS12-381"},
		{"Collection", "Consensus", "Execution", "Verification", "Access"},
	}[kind-firstEnum]
	number, _ := strconv.Atoi(v.String())
	if v.kind != "UInt8" || number < 1 || number > len(names) {
		return "", false
	}
	return names[number-1], true
}
