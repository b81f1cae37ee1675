package installer

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// scratchService has a home and a system of its own.
func scratchService(t *testing.T, home string) linuxService {
	systemRoot = t.TempDir()
	t.Cleanup(func() { systemRoot = "" })
	return linuxService{ownCopy: home + "/.local/bin/apdubridge", config: home + "/.config"}
}

func systemdService(t *testing.T, home string) (linuxService, fakeTool) {
	s := scratchService(t, home)
	s.systemd = true
	return s, newFakeTool(t, "systemctl")
}

func need(t *testing.T, tool string) {
	if _, err := exec.LookPath(tool); err != nil {
		t.Skipf("%s is not installed", tool)
	}
}

func TestSystemdLifeCycle(t *testing.T) {
	home := oddHome(t)
	s, tool := systemdService(t, home)
	tryLifeCycle(t, s, home, func() { tool.failOnce(t, "start") })
}

func TestSystemdAcceptsTheUnits(t *testing.T) {
	need(t, "systemd-analyze")
	for _, folder := range []string{"plain", "Zoë 11415", oddName} {
		home := filepath.Join(t.TempDir(), folder)
		s, _ := systemdService(t, home)
		o := options("--state-dir", home)
		o.Port = 2000
		must(t, install(t.Context(), s, []byte("#!/bin/sh\n"), o))

		socket := read(t, s.unitPath(wantedUnit))
		for _, line := range []string{"ListenStream=127.0.0.1:2000", "ListenStream=[::1]:2000", "ConditionUser=!@system", "ConditionFileIsExecutable=" + strings.ReplaceAll(s.ownCopy, "%", "%%")} {
			if !strings.Contains(socket, "\n"+line+"\n") {
				t.Errorf("no %s in\n%s", line, socket)
			}
		}
		verify := exec.Command("systemd-analyze", "--user", "verify", socketUnit, serviceUnit)
		verify.Env = []string{"HOME=" + home, "XDG_RUNTIME_DIR=" + t.TempDir()}
		if output, err := verify.CombinedOutput(); err != nil || strings.Contains(string(output), name) {
			t.Errorf("%s: %v\n%s", folder, err, output)
		}
	}
}

func TestPackageIsUsedAndMasked(t *testing.T) {
	s, _ := systemdService(t, t.TempDir())
	must(t, install(t.Context(), s, []byte("older copy"), options()))
	create(t, systemRoot+packagedSocket, text(socketText))
	s.packaged = true

	must(t, install(t.Context(), s, nil, options("--bluetooth")))
	if unit := read(t, s.unitPath(serviceUnit)); !strings.Contains(unit, "\nExecStart=/usr/bin/apdubridge serve --service --bluetooth\n") || exists(s.ownCopy) {
		t.Errorf("own copy %v, unit:\n%s", exists(s.ownCopy), unit)
	}
	must(t, uninstall(t.Context(), s))
	if link, _ := os.Readlink(s.unitPath(socketUnit)); link != "/dev/null" || s.registered() {
		t.Errorf("the socket is not masked: %q", link)
	}
	must(t, install(t.Context(), s, nil, options()))
	if exists(s.unitPath(socketUnit)) || exists(s.unitPath(serviceUnit)) || !s.registered() || !s.running() {
		t.Error("the package's own units are not the ones in use")
	}
}

func TestAutostartUpgradesAndRollsBack(t *testing.T) {
	s := scratchService(t, oddHome(t))
	program, err := ownProgram()
	must(t, err)
	t.Cleanup(func() { _, _ = s.stop() })
	wantRunning := func(flag string) {
		t.Helper()
		want := []string{s.ownCopy, "serve", "--service", flag}
		var got [][]string
		if !eventually(func() bool {
			got = slices.Collect(maps.Values(detached(s.ownCopy)))
			return len(got) == 1 && slices.Equal(got[0], want)
		}) {
			t.Fatalf("running %q, want %q", got, want)
		}
	}

	must(t, install(t.Context(), s, program, options("--first")))
	wantRunning("--first")
	must(t, install(t.Context(), s, program, options("--second")))
	wantRunning("--second")

	o := options("--third")
	o.Answers = func() error { return errBroken }
	if err := install(t.Context(), s, []byte("#!/bin/false\n"), o); err == nil || !strings.Contains(err.Error(), "apdubridge.log") {
		t.Errorf("a service that dies gave %v", err)
	}
	wantRunning("--second")

	s.systemd = true
	newFakeTool(t, "systemctl")
	must(t, install(t.Context(), s, program, options()))
	if exists(s.entryPath()) || len(detached(s.ownCopy)) > 0 {
		t.Error("passing to systemd left the autostart service")
	}
}

func TestDesktopStartsTheEntry(t *testing.T) {
	need(t, "gio")
	for _, folder := range []string{"plain", "Zoë Smith", oddName} {
		dir := t.TempDir()
		program := filepath.Join(dir, folder, name)
		create(t, program, executable([]byte("#!/bin/sh\nprintf '%s\\n' \"$0\" \"$@\" >\"$RESULT\"\n")))
		create(t, dir+"/entry.desktop", text(desktopEntry(launchable(program, []string{"--state-dir", oddName}))))

		launch := exec.Command("gio", "launch", dir+"/entry.desktop")
		launch.Env = []string{"RESULT=" + dir + "/result", "HOME=" + dir, "LC_ALL=C.UTF-8"}
		// The output ends when the program, which inherits it, has ended.
		if output, err := launch.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		if got, want := read(t, dir+"/result"), program+"\n--state-dir\n"+oddName+"\n"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestRule(t *testing.T) {
	scratchService(t, t.TempDir())
	udevadm := newFakeTool(t, "udevadm")
	var out strings.Builder
	if err := installForMachine(&out); err == nil || exists(rulePath()) {
		t.Errorf("without udev: %v", err)
	}

	must(t, os.MkdirAll(systemRoot+"/run/udev", 0o755))
	udevadm.failOnce(t, "trigger")
	if err := installForMachine(&out); err == nil || !strings.Contains(err.Error(), "no trigger today") || exists(rulePath()) {
		t.Errorf("when udevadm fails: %v", err)
	}

	must(t, installForMachine(&out))
	if !hasRule() || !strings.Contains(read(t, systemRoot+"/etc/udev/rules.d/60-apdubridge.rules"), `ATTR{idVendor}=="2c97"`) {
		t.Error("no rule")
	}
	must(t, uninstallForMachine(&out))
	if hasRule() {
		t.Error("the rule stayed")
	}
}

func TestShellWord(t *testing.T) {
	got, err := exec.Command("sh", "-c", "printf %s "+shellWord(oddName)).Output()
	if err != nil || string(got) != oddName {
		t.Errorf("got %q, %v", got, err)
	}
}
