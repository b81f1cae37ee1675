package ethereum_test

import (
	"fmt"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	. "apdubridge/internal/testkit/appstest"
)

const (
	swap = `{"primaryType":"Swap","domain":{"chainId":1,"verifyingContract":"` + coin + `"},
		"types":{"Swap":[{"name":"sold","type":"address"},{"name":"bought","type":"address"},{"name":"times","type":"uint8[]"},{"name":"fee","type":"uint8"}]},
		"message":{"sold":"` + coin + `","bought":"` + otherCoin + `","times":[],"fee":1}}`

	soldFilter   = `{"path":"sold","format":"token","coin_ref":0,"signature":"aa"}`
	boughtFilter = `{"path":"bought","format":"token","coin_ref":1,"signature":"bb"}`
	feeFilter    = `{"path":"fee","format":"amount","label":"F","coin_ref":255,"signature":"cc"}`
	timesFilter  = `{"path":"times.[]","format":"raw","label":"T","signature":"dd"}`
)

func filtersOf(fields ...string) []byte {
	return []byte(`{"contractName":{"label":"C","signature":"ee"},"fields":[` + strings.Join(fields, ",") + `]}`)
}

// withFilters is withFullMode on a device that answers a field's filter with status.
func withFilters(d *device, status framing.Status) {
	withFullMode(d, framing.OK, nil)
	d.Alter = func(apdu framing.APDU, reply *framing.Reply) {
		if apdu.INS == 0x1E && apdu.P2 > 0x0F {
			reply.Status = status
		} else if apdu.INS == 0x1E || apdu.INS == 0x0A {
			reply.Status = framing.OK
		}
	}
}

// filtersSent gives the P2 of each filter command, and the first byte of each descriptor's contract.
func filtersSent(d *device) string {
	var sent []string
	for _, apdu := range d.Sent {
		switch apdu.INS {
		case 0x1E:
			sent = append(sent, fmt.Sprintf("%02x", apdu.P2))
		case 0x0A:
			sent = append(sent, fmt.Sprintf("<%02x>", apdu.Data[4]))
		}
	}
	return strings.Join(sent, " ")
}

func TestWhichFiltersAndDescriptorsAreSent(t *testing.T) {
	both := [][]byte{descriptorOf(otherCoin, 1), descriptorOf(coin, 1)}
	unsigned := func(member string) string {
		return `,"types":{"EIP712Domain":[` + member + `],"Swap":[{"name":"sold","type":"address"}]}`
	}
	for name, c := range map[string]struct {
		more        string
		filters     []byte
		descriptors [][]byte
		version     apps.Version
		want        string
	}{
		"in the order of their slots": {filters: filtersOf(boughtFilter, soldFilter), descriptors: both, want: "00 0f <11> fd <22> fd"},
		"after an unknown token":      {filters: filtersOf(soldFilter, boughtFilter), descriptors: both[:1], want: "00 0f fd <22> fd"},
		"of another chain":            {filters: filtersOf(soldFilter), descriptors: [][]byte{descriptorOf(coin, 10)}, want: "00 0f fd"},
		"of the contract":             {filters: filtersOf(feeFilter), descriptors: both, want: "00 0f <11> fe"},
		"lacking that":                {filters: filtersOf(feeFilter), descriptors: both[:1]},
		"without filters":             {descriptors: both},
		"in an empty array":           {filters: filtersOf(timesFilter), want: "00 0f 01 ff"},
		"that, on an old app":         {filters: filtersOf(timesFilter), version: apps.Version{1, 11, 3}},
		"a date in an empty array":    {filters: filtersOf(strings.Replace(timesFilter, "raw", "datetime", 1))},
		"on an old app":               {filters: filtersOf(soldFilter), descriptors: both, version: apps.Version{1, 10, 3}},
		"for a field that is absent":  {filters: filtersOf(strings.Replace(soldFilter, "sold", "lent", 1))},
		"with the chain unsigned":     {more: unsigned(`{"name":"verifyingContract","type":"address"}`), filters: filtersOf(soldFilter), descriptors: both},
		"with the contract unsigned":  {more: unsigned(`{"name":"chainId","type":"uint256"}`), filters: filtersOf(soldFilter), descriptors: both},
	} {
		d := newDevice(t)
		withFilters(d, framing.OK)
		app := d.Open(t)
		if c.version != (apps.Version{}) {
			app.Version = c.version
		}
		_, _ = app.SignTypedData(t.Context(), path, Must(ethereum.ParseFilteredTypedData(withFields(swap, c.more), c.filters, c.descriptors)))
		if got := filtersSent(d); got != c.want || d.Last().INS != 0x0C || d.Last().P2 != 1 {
			t.Errorf("%s: sent %q, want %q; ended with %v", name, got, c.want, d.Last())
		}
	}
}

// The statuses are those of the app's source at each release.
func TestARefusedFilterIsReportedBeforeAnyPrompt(t *testing.T) {
	for status, version := range map[framing.Status]apps.Version{0x6A00: {1, 22, 0}, 0x6980: {1, 22, 0}, 0x6985: {1, 19, 3}, 0x6B00: {1, 12, 0}} {
		d := newDevice(t)
		withFilters(d, status)
		app := d.Open(t)
		app.Version = version
		_, err := app.SignTypedData(t.Context(), path, Must(ethereum.ParseFilteredTypedData([]byte(swap), filtersOf(soldFilter), nil)))
		WantError(t, err, apps.InvalidRequest, "filters")
		if d.Prompts() > 0 {
			t.Errorf("%s: a prompt was announced", status)
		}
	}
}

func TestARejectionAtTheContractsNameIsNoRefusedFilter(t *testing.T) {
	d := newDevice(t)
	withFullMode(d, framing.OK, nil)
	d.Alter = func(apdu framing.APDU, reply *framing.Reply) {
		if apdu.INS == 0x1E {
			reply.Status = map[byte]framing.Status{0x00: framing.OK, 0x0F: 0x6985}[apdu.P2]
		}
	}
	app := d.Open(t)
	app.Version = apps.Version{1, 13, 0}
	_, err := app.SignTypedData(t.Context(), path, Must(ethereum.ParseFilteredTypedData([]byte(swap), filtersOf(soldFilter), nil)))
	WantError(t, err, apps.Rejected, "rejected")
}

func TestBadFilters(t *testing.T) {
	for filters, mention := range map[string]string{
		`[]`:            "filters must be an object",
		`{}`:            "filters.fields",
		`{"fields":[]}`: "filters.contractName.signature",
		string(filtersOf(`{"path":"fee","format":"name"}`)):                 "filters.fields[0] must have",
		string(filtersOf(`{"path":"fee","format":"amount"}`)):               "filters.fields[0].coin_ref",
		string(filtersOf(`{"path":"fee","format":"raw","signature":"00"}`)): "filters.fields[0].label",
	} {
		_, err := ethereum.ParseFilteredTypedData([]byte(swap), []byte(filters), nil)
		WantError(t, err, apps.InvalidRequest, mention)
	}
	_, err := ethereum.ParseFilteredTypedData([]byte(swap), filtersOf(strings.Replace(feeFilter, "cc", strings.Repeat("cc", 256), 1)), nil)
	WantError(t, err, apps.TooLarge, "filters.fields[0]")
}
