package flow_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

func cadence(kind, value string) string { return fmt.Sprintf(`{"type":%q,"value":%s}`, kind, value) }

func listOf(count int, item string) string {
	return cadence("Array", "["+strings.Join(slices.Repeat([]string{item}, count), ",")+"]")
}

func byteList(count int) string { return listOf(count, cadence("UInt8", `"7"`)) }

func TestArgumentsThatNoScriptCanHave(t *testing.T) {
	for _, c := range []struct {
		argument string
		kind     apps.Kind
		mention  string
	}{
		{byteList(51), apps.TooLarge, "Argument 1 has 260 JSON tokens"},
		{`{"type":"UFix64","value":"1.0","value":"9.0"}`, apps.InvalidRequest, `"value" twice`},
		{`{"type":"UFix64","value":"1.0","valu\u0065":"9.0"}`, apps.InvalidRequest, `"value" twice`},
		{listOf(2, `{"type":"Int","value":"1","Type":"UInt"}`), apps.InvalidRequest, `"Type" twice`},
		{`{"type":"Void"}`, apps.InvalidRequest, "a type and a value"},
		{`{"type":1,"value":1}`, apps.InvalidRequest, "a type and a value"},
		{`{"type":"Int","value":"1","more":0}`, apps.InvalidRequest, "a type and a value"},
		{"[" + byteList(0) + "]", apps.InvalidRequest, "a type and a value"},
		{cadence("String", "\"a\x7fb\""), apps.InvalidRequest, "U+007F"},
	} {
		WantError(t, transaction(payload(script, byteList(0), c.argument)).Check(), c.kind, c.mention)
	}
	wordsLikeKeys := cadence("Array", `["type","type",{"a":"a"},{"a":{"a":1}}]`)
	long := cadence("String", `"`+strings.Repeat("a", 1000)+`"`)
	Must(newDevice(t).Open(t).SignTransaction(t.Context(), transaction(payload(script, byteList(50), wordsLikeKeys, long))))
}

// nanoS is a device that knows its model.
type nanoS struct{ apps.Exchanger }

func (nanoS) Model() string { return "Nano S" }

func TestLowerLimitsOfSomeVersionsAndModels(t *testing.T) {
	d := newDevice(t)
	small := Must(flow.Open(t.Context(), nanoS{d}))
	Must(small.SignTransaction(t.Context(), transaction(payload(script, byteList(24)))))
	ten := transaction(payload(script, slices.Repeat([]string{byteList(0)}, 10)...))
	Must(d.Open(t).SignTransaction(t.Context(), ten))

	_, err := openAs(t, d, apps.Version{0, 14, 0}).SignTransaction(t.Context(), ten)
	WantError(t, err, apps.TooLarge, "at most 9")
	_, err = small.SignTransaction(t.Context(), transaction(payload(script, byteList(25))))
	if WantError(t, err, apps.TooLarge, "at most 128, or 24 items"); len(d.Sent) > 0 {
		t.Errorf("sent %v", d.Sent)
	}

	app := d.Open(t)
	d.Answer(0x02, 0x6984, []byte("parser_json_too_many_tokens"))
	_, err = app.SignTransaction(t.Context(), transaction(payload(script, byteList(25))))
	WantError(t, err, apps.TooLarge, "Nano S")
}

func TestArgumentsMustFitTheirTemplate(t *testing.T) {
	text := func(size int) string { return cadence("String", `"`+strings.Repeat("a", size)+`"`) }
	templates := parse(t, mainnet, testnet)
	proof := sentProof(t, templates, apps.Version{0, 15, 0}, script)
	for _, c := range []struct {
		index    int
		argument string
		kind     apps.Kind
		mention  string
	}{
		{0, cadence("String", `"1.0"`), apps.InvalidRequest, `Argument 0 ("Amount") has the type "String", where the template takes "UFix64"`},
		{0, cadence("UFix64", `1.0`), apps.InvalidRequest, "in quotes"},
		{1, text(255), "", ""},
		{1, text(256), apps.TooLarge, "at most 255"},
		{1, cadence("String", `"`+strings.Repeat(`\n`, 128)+`"`), apps.TooLarge, "256 bytes"},
		{2, cadence("UInt8", `"6"`), apps.InvalidRequest, "from 1 to 5"},
		{2, cadence("UInt8", `"257"`), apps.InvalidRequest, "from 1 to 5"},
		{3, cadence("UInt32", `"1"`), apps.InvalidRequest, `takes "Optional"`},
		{3, cadence("Optional", cadence("UInt32", `"1"`)), "", ""},
		{3, cadence("Optional", cadence("UInt64", `"1"`)), apps.InvalidRequest, `takes "UInt32"`},
	} {
		arguments := slices.Clone(argumentsOf[script])
		arguments[c.index] = c.argument
		byTemplates, byProof := transaction(payload(script, arguments...)), transaction(payload(script, arguments...))
		byTemplates.Templates, byProof.Proof = templates, proof
		for _, err := range []error{byTemplates.Check(), byProof.Check()} {
			if c.kind != "" || err != nil {
				WantError(t, err, c.kind, c.mention)
			}
		}
	}
	none := transaction(payload(script))
	none.Templates = templates
	WantError(t, none.Check(), apps.InvalidRequest, "takes 4 arguments")
}

func TestListsMustFitTheirTemplate(t *testing.T) {
	item := cadence("UFix64", `"1.0"`)
	for _, c := range []struct {
		argument string
		kind     apps.Kind
		mention  string
	}{
		{listOf(3, item), "", ""},
		{listOf(4, item), apps.TooLarge, "at most 3"},
		{byteList(1), apps.InvalidRequest, `has the type "UInt8"`},
		{cadence("Array", `"a"`), apps.InvalidRequest, "a list"},
	} {
		tx := transaction(payload(script, append([]string{c.argument}, argumentsOf[script][1:]...)...))
		tx.Templates = parse(t, strings.Replace(mainnet, "UFix64", "[UFix64]", 1), testnet)
		if err := tx.Check(); c.kind != "" || err != nil {
			WantError(t, err, c.kind, c.mention)
		}
	}
}

func TestAnUnknownScriptIsToldWhatHelps(t *testing.T) {
	withSources := parse(t, mainnet, testnet)
	d := newDevice(t)
	d.SetSettings(simulator.Settings{})
	for _, c := range []struct {
		templates       *flow.Templates
		script, mention string
	}{
		{nil, script, "FT.02 or FT.03"},
		{withSources, "transaction { execute {} }", "FT.02 or FT.03"},
		{withSources, "\ttransaction\r\n{ }", `template B ("Second") only in whitespace`},
		{withSources, "\n  other\n", `template A ("First") only in whitespace`}, // which has no source
	} {
		tx := transaction(payload(c.script))
		tx.Templates = c.templates
		_, err := d.Open(t).SignTransaction(t.Context(), tx)
		WantError(t, err, apps.NeedsSetting, c.mention)
	}
	tx := transaction(payload(script + "\n"))
	tx.Proof = sentProof(t, withSources, apps.Version{0, 15, 0}, script)
	WantError(t, tx.Check(), apps.InvalidRequest, "only in whitespace")
}
