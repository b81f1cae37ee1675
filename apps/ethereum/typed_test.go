package ethereum_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

type recording struct {
	TypedData json.RawMessage
	Commands  []string
	Signature string
}

func recordedOrder(t testing.TB) (order recording) {
	if err := json.Unmarshal(Must(os.ReadFile("testdata/order.json")), &order); err != nil {
		t.Fatal(err)
	}
	return order
}

// valueJSON is a message of one member. Fields in more replace its own.
func valueJSON(memberType, value, more string) []byte {
	return withFields(fmt.Sprintf(`{"types":{"M":[{"name":"v","type":%q}]},"primaryType":"M","domain":{"name":"d"},"message":{"v":%s}}`, memberType, value), more)
}

func parseValue(memberType, value string) (*ethereum.TypedData, error) {
	return ethereum.ParseTypedData(valueJSON(memberType, value, ""))
}

// withFullMode has the device answer definitions with 9000 and values with status.
func withFullMode(d *device, status framing.Status, signature []byte) {
	d.Intercept = func(apdu framing.APDU, real Exchange) framing.Reply {
		switch {
		case apdu.INS == 0x1A && apdu.P2 == 1:
			return framing.Reply{Status: 0x6B00}
		case apdu.INS == 0x1A:
			return framing.Reply{Status: framing.OK}
		case apdu.INS == 0x1C:
			return framing.Reply{Status: status}
		case apdu.INS == 0x0C && apdu.P2 == 1:
			return framing.Reply{Data: signature, Status: framing.OK}
		}
		return real(apdu)
	}
}

func TestFullModeSendsTheRecordedCommands(t *testing.T) {
	d, order := newDevice(t), recordedOrder(t)
	withFullMode(d, framing.OK, Unhex(order.Signature[128:]+order.Signature[:128]))
	signature := Must(d.Open(t).SignTypedData(t.Context(), path, Must(ethereum.ParseTypedData(order.TypedData))))
	WantHex(t, signature.Bytes(), order.Signature)

	want := append([]string{"e01a000100"}, order.Commands...) // the first clears abandoned definitions
	if len(d.Sent[1:]) != len(want) {
		t.Fatalf("sent %d commands, want %d", len(d.Sent[1:]), len(want))
	}
	for i, apdu := range d.Sent[1:] {
		WantHex(t, Must(apdu.Bytes()), want[i])
	}
}

func TestHashedModeGivesTheSameSignature(t *testing.T) {
	order := recordedOrder(t)
	for name, prepare := range map[string]func(*device, *ethereum.App){
		"no full mode":  func(*device, *ethereum.App) {},
		"old version":   func(d *device, app *ethereum.App) { app.Version = apps.Version{1, 9, 19}; withFullMode(d, 0x6F00, nil) },
		"out of memory": func(d *device, _ *ethereum.App) { withFullMode(d, 0x6A84, nil) },
	} {
		t.Run(name, func(t *testing.T) {
			d := newDevice(t)
			app := d.Open(t)
			prepare(d, app)
			WantHex(t, Must(app.SignTypedData(t.Context(), path, Must(ethereum.ParseTypedData(order.TypedData)))).Bytes(), order.Signature)
		})
	}
}

func TestNoFallbackAfterARejection(t *testing.T) {
	d := newDevice(t)
	withFullMode(d, 0x6985, nil)
	WantError(t, signers["typed data"](d.Open(t)), apps.Rejected, "rejected")
	if sent := d.SentWith(0x0C); len(sent) > 0 {
		t.Errorf("sent %v", sent)
	}
}

func TestFullModeIsUsedUpToTheAppsLimits(t *testing.T) {
	list := func(n int) string { return "[" + strings.Repeat("1,", n-1) + "1]" }
	text := func(n int) string { return `"` + strings.Repeat("a", n) + `"` }
	deep := func(n int) string { return strings.Repeat("[", n) + "1" + strings.Repeat("]", n) }
	for _, c := range []struct {
		memberType, value string
		full              bool
	}{
		{"uint8[]", list(255), true}, {"uint8[]", list(256), false}, {"uint8[256][]", "[]", false},
		{"string", text(65535), true}, {"string", text(65536), false},
		{"uint8" + strings.Repeat("[]", 8), deep(8), true}, {"uint8" + strings.Repeat("[]", 9), deep(9), false},
		{"M[]", "[]", false},
		{"uint", "1", true}, {"uint24", "1", true}, {"int128", "1", true}, {"int", "1", false}, {"int24", "1", false}, {"int160[]", "[1]", false},
	} {
		d := newDevice(t)
		Must(d.Open(t).SignTypedData(t.Context(), path, Must(parseValue(c.memberType, c.value))))
		if full := len(d.SentWith(0x1A)) > 0; full != c.full {
			t.Errorf("%s of %d bytes: full mode is %v", c.memberType, len(c.value), full)
		}
	}
}

// The app would sign a wrong hash for those that go by hash.
func TestShapesThatTheAppHashesWronglyGoByHash(t *testing.T) {
	wide := func(n int) (members, value string) {
		for i := range n {
			members, value = members+fmt.Sprintf(`,{"name":"f%d","type":"uint8"}`, i), value+fmt.Sprintf(`,"f%d":1`, i)
		}
		return members[1:], "{" + value[1:] + "}"
	}
	for _, c := range []struct {
		first, second string // the types of M's members e and n
		message       string // with N for a struct's value
		size          int    // of that struct
		full          bool
	}{
		{"bool", "N[][]", `{"e":true,"n":[[N]]}`, 1, false},
		{"bool", "N[1][1]", `{"e":true,"n":[[N]]}`, 1, false},
		{"bool", "N[][]", `{"e":true,"n":[]}`, 1, true},
		{"uint8[]", "N", `{"e":[],"n":N}`, 1, false},
		{"uint8[][]", "N", `{"e":[[1],[]],"n":N}`, 1, false},
		{"uint8[]", "N", `{"e":[1],"n":N}`, 1, true},
		{"uint8[]", "N[]", `{"e":[],"n":[N]}`, 1, true},
		{"bool", "N", `{"e":true,"n":N}`, 15, true},
		{"bool", "N", `{"e":true,"n":N}`, 16, false},
		{"bool", "N[]", `{"e":true,"n":[N]}`, 33, false},
		{"bool", "N", `{"e":true}`, 1, false},
	} {
		members, value := wide(c.size)
		more := fmt.Sprintf(`,"types":{"M":[{"name":"e","type":%q},{"name":"n","type":%q}],"N":[%s]},"message":%s`,
			c.first, c.second, members, strings.ReplaceAll(c.message, "N", value))
		d := newDevice(t)
		Must(d.Open(t).SignTypedData(t.Context(), path, Must(ethereum.ParseTypedData(valueJSON("", "1", more)))))
		if full := len(d.SentWith(0x1A)) > 0; full != c.full {
			t.Errorf("%+v: full mode is %v", c, full)
		}
	}
}

func TestRawMessagesIsAdvisedOnlyWhereItHelps(t *testing.T) {
	for memberType, helps := range map[string]bool{"int8": true, "int24": false} {
		d := newDevice(t)
		d.SetSettings(simulator.Settings{})
		withFullMode(d, 0x6A80, nil)
		_, err := d.Open(t).SignTypedData(t.Context(), path, Must(parseValue(memberType, "1")))
		WantError(t, err, apps.NeedsSetting, "Blind signing")
		if strings.Contains(err.Error(), "Raw messages") != helps {
			t.Errorf("%s: got %v", memberType, err)
		}
	}
}

func TestIntegersAsTheAppTakesThem(t *testing.T) {
	for _, c := range [][3]string{
		{"uint256", "0", "000100"}, {"uint64", "9007199254740993", "000720000000000001"}, {"uint8", `"0xff"`, "0001ff"},
		{"int16", "128", "000180"}, {"int8", "-128", "000180"}, {"int32", `"-1"`, "0004ffffffff"}, {"int8", `"-0"`, "000100"},
	} {
		d := newDevice(t)
		withFullMode(d, framing.OK, nil)
		_, _ = d.Open(t).SignTypedData(t.Context(), path, Must(parseValue(c[0], c[1])))
		values := d.SentWith(0x1C)
		WantHex(t, values[len(values)-1].Data, c[2])
	}
}

func TestValueOneByteOverAChunkArrivesWhole(t *testing.T) {
	d := newDevice(t)
	withFullMode(d, framing.OK, nil)
	_, _ = d.Open(t).SignTypedData(t.Context(), path, Must(parseValue("string", `"`+strings.Repeat("a", 253)+`b"`)))
	values := d.SentWith(0x1C)
	WantHex(t, Must(values[len(values)-2].Bytes()), "e01c01ffff00fe"+strings.Repeat("61", 253))
	WantHex(t, Must(values[len(values)-1].Bytes()), "e01c00ff0162")
}

func TestBadTypedData(t *testing.T) {
	for _, c := range [][4]string{
		{"uint8", "256", "", "typedData.message.v is outside the range of uint8"},
		{"uint8", "-1", "", "range"},
		{"int8", "128", "", "range"},
		{"int8", "-129", "", "range"},
		{"uint256", "1e30", "", "rounds"},
		{"uint256", "9007199254740993.0", "", "rounds"},
		{"uint256", "1.00000000000000000001", "", "rounds"},
		{"uint256", "1e-999999", "", "whole number"},
		{"uint256", `"1e3"`, "", "whole number"},
		{"uint256", `""`, "", "whole number"},
		{"uint256", `" "`, "", "whole number"},
		{"uint256", `"1 2"`, "", "whole number"},
		{"int256", `"+-1"`, "", "whole number"},
		{"uint7", "1", "", "unknown type"},
		{"bytes33", `"0x"`, "", "unknown type"},
		{"uint8[0]", "[]", "", "unknown type"},
		{"uint8[", "[]", "", "unknown type"},
		{"uint8[2][]", "[[1,2],[3]]", "", "typedData.message.v[1] must have 2 elements"},
		{"bytes2", `"0x01"`, "", "2 bytes"},
		{"bytes", `"cafe"`, "", "after 0x"},
		{"bytes", `"0x12 34"`, "", "without spaces"},
		{"bytes32", `"0xc8"`, "", "32 bytes"},
		{"bytes1", `""`, "", "1 bytes"},
		{"bool", "1", "", "true or false"},
		{"bool", "[]", "", "true or false"},
		{"address", `"` + recipient[2:] + `"`, "", "start with 0x"},
		{"address", `"` + onRootstock + `"`, "", "checksum"},
		{"string", "1", "", "string"},
		{"address", `"0x12"`, "", "address"},
		{"M[]", "null", "", "typedData.message.v is missing"},
		{"bool", "true", `,"message":null`, "typedData.message is missing"},
		{"bool", "true", `,"primaryType":"N"`, "primaryType"},
		{"bool", "true", `,"domain":{"chainID":1}`, "typedData.domain.chainID"},
		{"bool", "true", `,"domain":{"name":"a","Name":"b"},"types":{"EIP712Domain":[{"name":"name","type":"string"}],"M":[]}`, "typedData.domain.Name"},
		{"bool", "true", `,"types":{"M":[{"name":"v","type":"bool","Type":"uint8"}]}`, "only in case"},
		{"bool", "{}", `,"types":{"M":[{"name":"v","type":"A:B"}],"A:B":[]}`, "typedData.types.A:B"},
		{"bool", "true", `,"primaryType":"A:B","types":{"A:B":[],"A":[]}`, "typedData.types.A:B"},
		{"bool", "true", `,"domain":null,"types":{"EIP712Domain":[{"name":"name","type":"string"}],"M":[]}`, "typedData.domain.name is missing"},
		{"bool", "true", `,"types":{"M":[],"A(bool b)B":[]}`, "name of a struct type"},
		{"bool", "true", `,"types":{"M":[{"name":"v","type":"bool"},{"name":"v","type":"bool"}]}`, "two members"},
		{"bool", "true", `,"Message":{}`, "typedData.Message"},
	} {
		_, err := ethereum.ParseTypedData(valueJSON(c[0], c[1], c[2]))
		WantError(t, err, apps.InvalidRequest, c[3])
	}
}

// doubling declares n types, each of which holds the next one twice.
func doubling(n int, suffix string) string {
	types := fmt.Sprintf(`"T%d":[]`, n)
	for i := range n {
		types += fmt.Sprintf(`,"T%d":[{"name":"a","type":"T%d%s"},{"name":"b","type":"T%[2]d%[3]s"}]`, i, i+1, suffix)
	}
	return `,"primaryType":"T0","types":{` + types + `}`
}

// Each of these would never end if its types or values were expanded.
func TestSmallTypedDataCannotExpand(t *testing.T) {
	Must(ethereum.ParseTypedData(valueJSON("", "1", doubling(100, "")+`,"message":{"a":{},"b":{}}`)))
	_, err := ethereum.ParseTypedData(valueJSON("", "1", `,"message":{"v":[`+strings.Repeat("{},", 1<<15)+`{}]},`+
		`"types":{"M":[{"name":"v","type":"N[]"}],"N":[{"name":"a","type":"M"},{"name":"b","type":"M"}]}`))
	WantError(t, err, apps.TooLarge, "leaves out")
	Must(ethereum.ParseTypedData(valueJSON("", "1", doubling(100, "[]")+`,"message":{"a":[],"b":[]}`)))
	_, err = ethereum.ParseTypedData(valueJSON("", "1", doubling(200, "")))
	WantError(t, err, apps.TooLarge, "128")
	_, err = parseValue("uint8[999999999999][999999999999]", "[]")
	WantError(t, err, apps.InvalidRequest, "elements")
	_, err = parseValue("uint256", strings.Repeat("9", 1<<19))
	WantError(t, err, apps.InvalidRequest, "digits")
	_, err = parseValue("M[]", strings.Repeat(`[{"v":`, 40)+"[]"+strings.Repeat("}]", 40))
	WantError(t, err, apps.TooLarge, "64")
	_, err = ethereum.ParseTypedData(valueJSON("", "1", `,"types":{"M":[{"type":"bool","name":"`+strings.Repeat("a", 40000)+`"}]}`))
	WantError(t, err, apps.TooLarge, "32768")
}
