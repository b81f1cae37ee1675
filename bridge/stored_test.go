package bridge

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

// These run on the real clock, which watching a file needs.

func withStore(dir string) func(*Config) { return func(c *Config) { c.Sites = sites.Open(dir) } }

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

func (f *fixture) askAndDecide(t *testing.T, site *tab, decision string) (pending, answer) {
	r := site.send("access.request", object{"scopes": []string{"ton"}})
	eventually(t, "a question", func() bool { return len(site.heard("access.pending")) > 0 })
	_, id, _ := strings.Cut(site.heard("access.pending")[0]["url"].(string), "=")
	page, token := f.show(asking{r, id})
	time.Sleep(access.ReadingTime)
	return r, page.call("consent.answer", object{"id": id, "token": token, "decision": decision})
}

func TestAlwaysOutlivesTheBridge(t *testing.T) {
	dir := t.TempDir()
	f := simulate(t, simulator.Approve, withStore(dir))
	r, decided := f.askAndDecide(t, f.open(stranger), "always")
	decided.ok()
	r.wait().ok()
	_, decided = f.askAndDecide(t, f.open("https://brief.example"), "once")
	decided.ok()

	f = simulate(t, simulator.Approve, withStore(dir))
	f.open(stranger).call("ton.getAddress", nil).ok()
	f.open("https://brief.example").call("ton.getAddress", nil).fails(apps.NotPermitted)
}

func TestAnotherProcessesChangeTakesEffectAtOnce(t *testing.T) {
	dir := t.TempDir()
	f := simulate(t, simulator.Ask, withStore(dir))
	site, command := f.open(stranger), sites.Open(dir)
	for range 20 {
		expect(t, "allow", command.Allow(stranger, sites.Scopes{"ton"}), nil)
		time.Sleep(access.StampLife) // the command's exit
		site.call("device.list", nil).ok()
		_, _ = command.Revoke(stranger)
		time.Sleep(access.StampLife)
		site.call("device.list", nil).fails(apps.NotPermitted)
	}
	expect(t, "allow", command.Allow(stranger, sites.Scopes{"ton"}), nil)
	time.Sleep(access.StampLife)
	waiting := site.send("ton.getAddress", nil)
	eventually(t, "a prompt", func() bool { return f.ledger.Screen().Prompting })
	_, _ = command.Revoke(stranger)
	waiting.wait().fails(apps.NotPermitted, "revoked")
}

func TestBrokenStoreLetsNobodyInAndIsKept(t *testing.T) {
	dir := t.TempDir()
	file, content := filepath.Join(dir, "sites.json"), `{"version": 1, "sites": {"`+stranger+`": ["ton"]},}`
	expect(t, "write", os.WriteFile(file, []byte(content), 0o600), nil)
	f := simulate(t, simulator.Approve, withStore(dir))
	site := f.open(stranger)
	site.call("ton.getAddress", nil).fails(apps.NotPermitted)
	f.open(ownOrigin).call("sites.list", nil).fails(apps.NotPermitted, file, "line 1")
	r, decided := f.askAndDecide(t, site, "always")
	decided.fails(apps.NotPermitted, file)
	expect(t, "let in", r.done(), false)
	kept, _ := os.ReadFile(file)
	expect(t, "file", string(kept), content)
	expect(t, "lines in the log", strings.Count(f.log.String(), "line 1, column"), 1)
}
