//go:build unix

package installer

import (
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"howett.net/plist"
)

func TestLaunchAgentLifeCycle(t *testing.T) {
	launchctl, home := newFakeTool(t, "launchctl"), oddHome(t)
	tryLifeCycle(t, launchAgent{home: home, uid: 501}, home, func() { launchctl.failOnce(t, "bootstrap") })
}

func TestLoadedJobWithoutAProcessIsNotRunning(t *testing.T) {
	launchctl := newFakeTool(t, "launchctl")
	agent := launchAgent{home: t.TempDir(), uid: 501}
	must(t, install(t.Context(), agent, nil, options()))
	for job, want := range map[string]bool{
		"\tstate = running\n\tpid = 412\n":                             true,
		"\tstate = spawn scheduled\n\tlast exit code = 1\n":            false,
		"\tstate = not running\n\tcoalition = {\n\t\tstate = active\n": false,
	} {
		create(t, filepath.Join(launchctl.dir, "job"), text("gui/501/apdubridge = {\n"+job+"}\n"))
		if agent.running() != want {
			t.Errorf("%q counts as running: %v", job, !want)
		}
	}
	create(t, filepath.Join(launchctl.dir, "job"), text("\tstate = not running\n"))
	must(t, uninstall(t.Context(), agent))
	if agent.loaded() {
		t.Error("uninstall left an idle job loaded")
	}
}

func TestPropertyListParsesBack(t *testing.T) {
	launchctl, home := newFakeTool(t, "launchctl"), oddHome(t)
	o := options("--state-dir", home)
	o.Port = 2000
	must(t, install(t.Context(), launchAgent{home: home, uid: 501}, nil, o))

	path := home + "/Library/LaunchAgents/apdubridge.plist"
	var got map[string]any
	_, err := plist.Unmarshal([]byte(read(t, path)), &got)
	must(t, err)
	want := map[string]any{
		"Label": "apdubridge",
		"ProgramArguments": []any{
			home + "/Library/Application Support/apdubridge/bin/apdubridge",
			"serve", "--service", "--port", "2000", "--state-dir", home,
		},
		"RunAtLoad":              true,
		"KeepAlive":              map[string]any{"SuccessfulExit": false},
		"LimitLoadToSessionType": "Aqua",
		"ProcessType":            "Interactive",
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
	if calls := read(t, filepath.Join(launchctl.dir, "calls")); !strings.Contains(calls, "bootstrap gui/501 "+path+"\n") {
		t.Errorf("launchctl was told:\n%s", calls)
	}
}
