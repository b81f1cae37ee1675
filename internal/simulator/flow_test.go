package simulator

import (
	"slices"
	"strings"
	"testing"
)

func TestFlowsLimitsOnArguments(t *testing.T) {
	list := func(count int) [][]byte {
		items := slices.Repeat([]string{`{"type":"UInt8","value":"7"}`}, count)
		return [][]byte{[]byte(`{"type":"Array","value":[` + strings.Join(items, ",") + `]}`)}
	}
	if fields, refusal := describeFlowScript([32]byte{}, list(50)); refusal != "" || fields[1].Value != "<Value too long>" {
		t.Errorf("50 items show %v, or give %q", fields, refusal)
	}
	if _, refusal := describeFlowScript([32]byte{}, list(51)); refusal != flowManyTokens {
		t.Errorf("51 items give %q", refusal)
	}

	leaf := slices.Concat([]byte{1}, make([]byte, 32), []byte("Name\x00\x01\x04Label\x00\x00"))
	for size, want := range map[int]string{255: "", 256: flowLongValue} {
		argument := []byte(`{"type":"String","value":"` + strings.Repeat("a", size) + `"}`)
		if _, refusal := describeFlowTemplate(leaf, [32]byte{}, [][]byte{argument}); refusal != want {
			t.Errorf("%d characters give %q", size, refusal)
		}
	}
}
