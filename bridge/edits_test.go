//go:build !windows

package bridge

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

const (
	allowing = `{"version": 1, "sites": {"` + stranger + `": ["ethereum"]}}`
	denying  = `{"version": 1, "sites": {}}`
)

// put replaces a file as a command does.
func put(file, content string) error {
	return errors.Join(os.WriteFile(file+".tmp", []byte(content), 0o600), os.Rename(file+".tmp", file))
}

func putFolder(dir, content string) error {
	return errors.Join(os.MkdirAll(dir, 0o700), put(dir+"/sites.json", content))
}

// atPrompt starts a bridge on the folder home/state, and a request that waits for the user.
func atPrompt(t *testing.T, setUp func() error) (*fixture, pending) {
	t.Chdir(t.TempDir())
	expect(t, "set-up", errors.Join(os.Mkdir("home", 0o700), setUp()), nil)
	f := simulate(t, simulator.Ask, withStore("home/state"))
	f.launch("Ethereum")
	signing := f.open(stranger).send("ethereum.signMessage", hello)
	eventually(t, "a prompt", func() bool { return f.ledger.Screen().Prompting })
	return f, signing
}

func plainFile() error { return putFolder("home/state", allowing) }

func linkedFile() error {
	return errors.Join(putFolder("dotfiles", allowing), os.Mkdir("home/state", 0o700), os.Symlink("../../dotfiles/sites.json", "home/state/sites.json"))
}

func linkedFolder() error {
	return errors.Join(putFolder("dotfiles", allowing), os.Symlink("../dotfiles", "home/state"))
}

func replaceFolder(dir string) error {
	return errors.Join(putFolder("new", denying), os.Rename(dir, "old"), os.Rename("new", dir))
}

func TestRevokingByAnEditEndsAWaitingRequest(t *testing.T) {
	for name, c := range map[string]struct{ setUp, revoke func() error }{
		"the file is deleted":          {plainFile, func() error { return os.Remove("home/state/sites.json") }},
		"the folder is replaced":       {plainFile, func() error { return replaceFolder("home/state") }},
		"a link's target is replaced":  {linkedFile, func() error { return put("dotfiles/sites.json", denying) }},
		"a link's target is rewritten": {linkedFile, func() error { return os.WriteFile("dotfiles/sites.json", []byte(denying), 0o600) }},
		"the target's folder is new":   {linkedFile, func() error { return replaceFolder("dotfiles") }},
		"a folder above is replaced": {plainFile, func() error {
			return errors.Join(putFolder("new/state", denying), os.Rename("home", "old"), os.Rename("new", "home"))
		}},
		"a hard link is rewritten": {plainFile, func() error {
			return errors.Join(os.Link("home/state/sites.json", "twin.json"), os.WriteFile("twin.json", []byte(denying), 0o600))
		}},
		"the folder's link is replaced": {linkedFolder, func() error {
			return errors.Join(putFolder("other", denying), os.Symlink("../other", "home/link"), os.Rename("home/link", "home/state"))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			_, signing := atPrompt(t, c.setUp)
			expect(t, "revoke", c.revoke(), nil)
			signing.wait().fails(apps.NotPermitted, "revoked")
			expect(t, "told", len(signing.tab.heard("access.changed")), 1)
		})
	}
}

func TestEditThatNoWatcherSeesStillWithholdsTheSignature(t *testing.T) {
	f, signing := atPrompt(t, plainFile)
	expect(t, "revoke", errors.Join(os.Rename("home", "old"), putFolder("home/state", denying)), nil)
	time.Sleep(access.StampLife)
	expect(t, "press", f.ledger.Press(f.ledger.Screen().ID, simulator.Approve), nil)
	signing.wait().fails(apps.NotPermitted, "revoked")
}

func TestSaveThatChangesNothingHurtsNobody(t *testing.T) {
	const file = "home/state/sites.json"
	for name, begin := range map[string]func() error{
		"renamed away": func() error { return os.Rename(file, file+"~") },
		"emptied":      func() error { return os.Truncate(file, 0) },
		"half written": func() error { return os.Truncate(file, 20) },
	} {
		t.Run(name, func(t *testing.T) {
			f, signing := atPrompt(t, plainFile)
			expect(t, "the save's start", begin(), nil)
			meanwhile := make(chan answer)
			go func() { meanwhile <- signing.tab.call("device.list", nil) }()
			time.Sleep(20 * time.Millisecond) // lets the bridge see the gap
			expect(t, "the save's end", os.WriteFile(file, []byte(allowing), 0o600), nil)
			(<-meanwhile).ok()
			expect(t, "press", f.ledger.Press(f.ledger.Screen().ID, simulator.Approve), nil)
			expect(t, "signature", signing.wait().ok()["signature"], helloSignature)
			expect(t, "changes heard", len(signing.tab.heard("access.changed")), 0)
		})
	}
}

func TestOwnWriteWaitsOutAnEditorsSave(t *testing.T) {
	const file = "home/state/sites.json"
	f, _ := atPrompt(t, plainFile)
	home := f.open(ownOrigin)
	home.call("bridge.info", nil).ok() // a new connection would wait for the save too
	expect(t, "the save's start", os.Rename(file, file+"~"), nil)
	time.Sleep(access.StampLife)
	revoking := home.send("sites.revoke", object{"origin": stranger})
	time.Sleep(20 * time.Millisecond) // lets the bridge see the gap
	expect(t, "the save's end", put(file, allowing), nil)
	revoking.wait().ok()
	stored, err := sites.Open("home/state").Read()
	expect(t, "error", err, nil)
	expect(t, "sites left", len(stored), 0)
}

// blockWrites works for root too, which may write to any folder.
func blockWrites() error { return os.MkdirAll("home/state/sites.json.apdubridge-draft/taken", 0o700) }

func TestRevokingEndsAWaitingRequestThoughTheWriteFails(t *testing.T) {
	f, signing := atPrompt(t, plainFile)
	expect(t, "set-up", blockWrites(), nil)
	f.open(ownOrigin).call("sites.revoke", object{"origin": stranger}).fails(apps.NotPermitted, "cannot write")
	expect(t, "press", f.ledger.Press(f.ledger.Screen().ID, simulator.Approve), nil)
	signing.wait().fails(apps.NotPermitted, "revoked")
}

func TestFailedWriteNamesNoFileToASite(t *testing.T) {
	const chosen = `{"version": 2, "accounts": {"` + stranger + `": [{"chain": "ethereum", "path": "` + secondPath + `", "address": "` + secondAddress + `"}]}}`
	t.Chdir(t.TempDir())
	expect(t, "set-up", errors.Join(putFolder("home/state", chosen), blockWrites()), nil)
	f := simulate(t, simulator.Approve, withStore("home/state"))
	forgetting := f.open(stranger).call("account.forget", onEthereum)
	forgetting.fails(apps.NotPermitted, "keeps its accounts")
	expect(t, "the site is told the path", strings.Contains(forgetting.raw, "home/state"), false)
	expect(t, "the log has the path", strings.Contains(f.log.String(), "home/state"), true)
}
