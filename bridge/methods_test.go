package bridge

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/internal/methods"
	"apdubridge/bridge/internal/rpc"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

var update = flag.Bool("update", false, "rewrite testdata/methods.json")

type tableRow struct {
	Name   string       `json:"name"`
	Scope  string       `json:"scope"`
	Params []tableParam `json:"params"`
	Result []string     `json:"result"`
}

type tableParam struct {
	Name     string `json:"name"`
	Optional bool   `json:"optional"`
}

func methodTable() (rows []tableRow) {
	table := methods.Table()
	for _, name := range slices.Sorted(maps.Keys(table)) {
		m := table[name]
		row := tableRow{name, m.Needs.Scope, []tableParam{}, []string{}}
		for _, f := range rpc.FieldsOf(m.Params) {
			row.Params = append(row.Params, tableParam{f.Name, f.Optional})
		}
		result := m.Result
		for result.Kind() == reflect.Slice || result.Kind() == reflect.Pointer {
			result = result.Elem()
		}
		for _, f := range rpc.FieldsOf(result) {
			row.Result = append(row.Result, f.Name)
		}
		rows = append(rows, row)
	}
	return rows
}

// The JavaScript tests compare the client and its types with this file.
func TestMethodTable(t *testing.T) {
	const file = "testdata/methods.json"
	var rows [][]byte
	for _, row := range methodTable() {
		encoded, _ := json.Marshal(row)
		rows = append(rows, encoded)
	}
	want := slices.Concat([]byte("[\n"), bytes.Join(rows, []byte(",\n")), []byte("\n]\n"))
	if *update {
		if err := os.WriteFile(file, want, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, _ := os.ReadFile(file); !bytes.Equal(bytes.ReplaceAll(got, []byte("\r"), nil), want) {
		t.Errorf("%s is out of date; run go test ./bridge -run TestMethodTable -update", file)
	}
}

// dueScope is the protocol's rule, stated apart from the table.
func dueScope(method string) string {
	group, _, _ := strings.Cut(method, ".")
	switch {
	case slices.Contains([]string{"bridge.info", "access.request", "request.cancel"}, method), group == "account":
		return access.Nothing
	case slices.Contains([]string{"device.list", "device.getApp", "device.ping"}, method):
		return access.AnyScope
	case slices.Contains([]string{"consent", "sites", "activity", "page", "simulator"}, group):
		return access.Trust
	case group == "apdu" || group == "device":
		return sites.Raw
	}
	return group
}

func TestEveryMethodNeedsItsScope(t *testing.T) {
	origins, allow := map[string]string{}, sites.Grants{}
	for _, scope := range sites.All() {
		origins[scope] = "https://" + scope + ".example"
		allow[origins[scope]] = sites.Scopes{scope}
	}
	origins[""] = stranger
	f := simulate(t, simulator.Approve, func(c *Config) { c.Allow = allow })
	for scope, origin := range origins {
		page := f.open(origin)
		for name := range methods.Table() {
			due := dueScope(name)
			if !slices.Contains(append(sites.All(), access.Nothing, access.AnyScope, access.Trust), due) {
				t.Fatalf("%s belongs to no scope", name)
			}
			want := apps.NotPermitted
			if due == access.Nothing || due == scope || (due == access.AnyScope && scope != "") {
				want = apps.InvalidRequest // it got as far as its parameters
			}
			if got := page.call(name, object{"noSuchParameter": 1}).kind(); got != want {
				t.Errorf("%s with the scope %q gives %q, want %q", name, scope, got, want)
			}
		}
	}
	f.expectUntouched()
}

func TestManualHasEveryMethod(t *testing.T) {
	data, err := os.ReadFile("../docs/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	manual := string(data)
	for _, group := range regexp.MustCompile(`(?m)^([A-Z]+) stands for ([^.]*)\.`).FindAllStringSubmatch(manual, -1) {
		manual = strings.ReplaceAll(manual, group[1], group[2])
	}
	names := func(cell string) (all []string) {
		for _, match := range regexp.MustCompile("`([a-z]\\w*\\??)`").FindAllStringSubmatch(cell, -1) {
			all = append(all, match[1])
		}
		return slices.Sorted(slices.Values(all))
	}
	documented := map[string]string{}
	for _, cells := range regexp.MustCompile("(?m)^\\| `(\\w+\\.\\w+)` \\| (\\w+) \\|([^|]*)\\|([^|]*)\\|").FindAllStringSubmatch(manual, -1) {
		documented[cells[1]] = fmt.Sprint(cells[2], names(cells[3]), names(cells[4]))
	}
	for _, row := range methodTable() {
		var params []string
		for _, p := range row.Params {
			params = append(params, p.Name+map[bool]string{true: "?"}[p.Optional])
		}
		if row.Scope != access.Trust {
			expect(t, row.Name, documented[row.Name], fmt.Sprint(row.Scope, slices.Sorted(slices.Values(params)), slices.Sorted(slices.Values(row.Result))))
			delete(documented, row.Name)
		}
	}
	expect(t, "documented, but not there", fmt.Sprint(documented), "map[]")
}
