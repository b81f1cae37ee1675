package cli

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"apdubridge/bridge"
)

// planOf reads the flags of install, and installs nothing.
func planOf(t *testing.T, args ...string) ([]string, error) {
	o := &options{}
	cmd := installCommand(o)
	cmd.Flags().Uint16Var(&o.port, "port", defaultPort, "")
	cmd.Flags().StringVar(&o.stateDir, "state-dir", "", "")
	if err := cmd.ParseFlags(args); err != nil {
		t.Fatal(err)
	}
	plan, err := o.installation()
	return plan.Flags, err
}

func TestInstallRefusesWhatMustNotLast(t *testing.T) {
	for _, flag := range []string{"--simulate=approve", "--speculos=127.0.0.1:1", "--allow=https://a.example", "--port=0"} {
		_, err := planOf(t, flag)
		wantMention(t, err, strings.Split(flag, "=")[0])
	}
}

func TestServiceRefusesTheSimulator(t *testing.T) {
	o := &options{service: true, simulate: "approve", stateDir: t.TempDir()}
	wantMention(t, o.serveAsService(t.Context()), "--simulate")
}

func TestInstallPassesFlagsThatServeTakes(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	flags, err := planOf(t, "--no-browser", "--state-dir", "my state", "--bluetooth", "--debug")
	if want := []string{"--bluetooth", "--debug", "--no-browser", "--state-dir", filepath.Join(dir, "my state")}; err != nil || !slices.Equal(flags, want) {
		t.Errorf("got %q, %v; want %q", flags, err, want)
	}
	serve, _, _ := rootCommand().Find([]string{"serve"})
	if err := serve.ParseFlags(append(flags, "--service")); err != nil {
		t.Error(err)
	}
}

func TestInstallWaitsForItsOwnVersion(t *testing.T) {
	wantMention(t, bridgeOnFreePort(t, bridge.Config{Version: "0.0.1"}).thisVersionAnswers(), "0.0.1")
	if err := bridgeOnFreePort(t, bridge.Config{Version: currentVersion()}).thisVersionAnswers(); err != nil {
		t.Error(err)
	}
}

func TestPurgeDeletesOnlyOurFiles(t *testing.T) {
	o := &options{stateDir: filepath.Join(t.TempDir(), "odd [name]")}
	theirs := filepath.Join(o.stateDir, "apdubridge-notes.log")
	settle := func(purge bool, want ...string) {
		t.Helper()
		err := o.settleState(io.Discard, purge)
		var left []string
		entries, _ := os.ReadDir(o.stateDir)
		for _, entry := range entries {
			left = append(left, entry.Name())
		}
		if err != nil || !slices.Equal(left, want) {
			t.Errorf("left %q, %v; want %q", left, err, want)
		}
	}
	if err := o.allowSite(io.Discard, "https://a.example", []string{"ton"}); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(theirs, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	settle(false, "apdubridge-notes.log", "sites.json", "sites.json.lock")
	settle(true, "apdubridge-notes.log")

	if err := os.Rename(theirs, filepath.Join(o.stateDir, "apdubridge.log")); err != nil {
		t.Fatal(err)
	}
	settle(true)
	if _, err := os.Stat(o.stateDir); err == nil {
		t.Error("the empty folder stayed")
	}
}
