// Package recordings gives tests the exchanges recorded from real firmware.
// They are not part of the project; APDUBRIDGE_SHARED says where they are.
package recordings

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// Shared returns a path in the folder of outside test material, or skips the test.
func Shared(t testing.TB, elements ...string) string {
	t.Helper()
	dir := os.Getenv("APDUBRIDGE_SHARED")
	if dir == "" {
		t.Skip("APDUBRIDGE_SHARED does not name the folder of recordings and the USB rig")
	}
	return filepath.Join(append([]string{dir}, elements...)...)
}

// Bytes is hex in a recording; nil where that has null.
type Bytes []byte

// UnmarshalText reads hex.
func (b *Bytes) UnmarshalText(text []byte) (err error) {
	*b, err = hex.AppendDecode(Bytes{}, text)
	return err
}

// Case is what happened on a freshly started app.
type Case struct {
	Name      string
	Source    struct{ App, Version, Device string }
	Settings  struct{ BlindSigning, ExpertMode, RawMessages bool }
	User      string // the last decision: approve, reject or none
	Call      json.RawMessage
	Result    json.RawMessage
	Exchanges []Exchange

	APDU    Bytes // this and Reports are for HID framing alone
	Reports []struct {
		From string
		Hex  Bytes
	}
}

// Exchange is a command and its reply, status word included.
type Exchange struct {
	Command, Response Bytes
	User              string // the decision that the reply waited for
	Step              int
	DelayBeforeMs     int
}

// Load reads a file of recordings, such as "ton".
func Load(t testing.TB, name string) (cases []Case) {
	t.Helper()
	data, err := os.ReadFile(Shared(t, "firmware", name+".jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	for decoder := json.NewDecoder(bytes.NewReader(data)); decoder.More(); {
		cases = append(cases, Case{})
		if err := decoder.Decode(&cases[len(cases)-1]); err != nil {
			t.Fatalf("%s, case %d: %v", name, len(cases), err)
		}
	}
	return cases
}

// Op names the recorded call.
func (c Case) Op() string { return Read[struct{ Op string }](c.Call).Op }

// Status is the last status word, or empty if no reply came.
func (c Case) Status() string { return Read[struct{ Status string }](c.Result).Status }

// Steps returns each step of a sequence as a case, or else the case itself.
func (c Case) Steps() []Case {
	if c.Op() != "sequence" {
		return []Case{c}
	}
	type sequence struct{ Steps []json.RawMessage }
	var steps []Case
	for i, call := range Read[sequence](c.Call).Steps {
		step := c
		step.Name, step.Call, step.Result = fmt.Sprintf("%s, step %d", c.Name, i), call, Read[sequence](c.Result).Steps[i]
		step.Exchanges = nil
		for _, exchange := range c.Exchanges {
			if exchange.Step == i {
				step.Exchanges = append(step.Exchanges, exchange)
			}
		}
		steps = append(steps, step)
	}
	return steps
}

// Read decodes a case's Call or Result, and panics if it does not fit T.
func Read[T any](raw json.RawMessage) (value T) {
	if err := json.Unmarshal(raw, &value); err != nil {
		panic(fmt.Sprintf("a recording does not fit %T: %v", value, err))
	}
	return value
}
