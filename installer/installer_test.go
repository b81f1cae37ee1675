//go:build unix

package installer

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// oddName has every character that some service file treats specially.
const oddName = "Zoë O'Neil \"100%h\" $HOME `id` a=b \\n <&>"

var errBroken = errors.New("broken on purpose")

// TestMain lets a copy of the test binary stand in for the service.
func TestMain(m *testing.M) {
	if slices.Contains(os.Args, serviceFlag) {
		time.Sleep(2 * patience)
		return
	}
	os.Exit(m.Run())
}

func options(flags ...string) Options {
	yes := func() error { return nil }
	return Options{Port: defaultPort, Flags: flags, PortFree: yes, Answers: yes}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func create(t *testing.T, path string, f file) {
	t.Helper()
	_, err := put(path, f)()
	must(t, err)
}

func oddHome(t *testing.T) string {
	home := filepath.Join(t.TempDir(), oddName)
	must(t, os.Mkdir(home, 0o700))
	return home
}

// tree describes everything under dir.
func tree(t *testing.T, dir string) map[string]string {
	found := map[string]string{}
	must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		data, _ := os.ReadFile(path)
		link, _ := os.Readlink(path)
		found[path] = fmt.Sprint(info.Mode(), link, string(data))
		return err
	}))
	return found
}

func wantTree(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	if got := tree(t, dir); !maps.Equal(got, want) {
		t.Errorf("the files differ:\n got %q\nwant %q", got, want)
	}
}

// fakeTool stands in for systemctl, launchctl or udevadm. It knows whether its
// service is up, notes its calls, and fails once when given the word in the file "fail".
type fakeTool struct{ dir string }

func newFakeTool(t *testing.T, tool string) fakeTool {
	dir := t.TempDir()
	create(t, filepath.Join(dir, tool), executable([]byte(`#!/bin/sh
cd "${0%/*}"
printf "%s\n" "$*" >>calls
[ "$1" != --user ] || shift
[ "$1" != "$(cat fail 2>/dev/null)" ] || { rm fail; echo "no $1 today"; exit 1; }
case $1 in
start | bootstrap) touch up ;;
stop | bootout) rm up ;;
is-active) test -e up ;;
print) test -e up && cat job 2>/dev/null || { test -e up && echo "	state = running"; } ;;
esac
`)))
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	return fakeTool{dir}
}

func (f fakeTool) failOnce(t *testing.T, word string) {
	create(t, filepath.Join(f.dir, "fail"), text(word))
}

// tryLifeCycle takes a service through failures at every stage, an upgrade and removal.
func tryLifeCycle(t *testing.T, s service, home string, failStart func()) {
	failures := map[string]func() error{
		"taken port": func() error {
			o := options()
			o.PortFree = func() error { return errBroken }
			return install(t.Context(), s, []byte("next"), o)
		},
		"no start": func() error {
			failStart()
			return install(t.Context(), s, []byte("next"), options("--no-browser"))
		},
		"interrupted while waiting": func() error {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			o := options("--no-browser")
			o.Answers = func() error { cancel(); return errBroken }
			return install(ctx, s, []byte("next"), o)
		},
	}
	failAll := func(wantUp bool) {
		t.Helper()
		before := tree(t, home)
		for title, fail := range failures {
			if err := fail(); err == nil || !strings.HasSuffix(err.Error(), "Nothing was changed") {
				t.Errorf("%s: got %v", title, err)
			}
			wantTree(t, home, before)
			if s.running() != wantUp || s.registered() != wantUp {
				t.Errorf("%s: running %v, registered %v", title, s.running(), s.registered())
			}
		}
	}

	failAll(false)
	must(t, install(t.Context(), s, []byte("first"), options()))
	failAll(true)
	must(t, install(t.Context(), s, []byte("second"), options()))
	if got := read(t, s.binary()); got != "second" || !s.running() {
		t.Errorf("after an upgrade the binary is %q, running %v", got, s.running())
	}
	must(t, uninstall(t.Context(), s))
	for path, description := range tree(t, home) {
		if !strings.HasPrefix(description, "d") {
			t.Errorf("uninstall left %s", path)
		}
	}
	if s.running() || s.registered() {
		t.Error("uninstall left the service")
	}
}

func TestControlCharactersAreRefused(t *testing.T) {
	home := t.TempDir()
	before := tree(t, home)
	err := install(t.Context(), launchAgent{home: home}, nil, options("--state-dir", "/a\nExecStartPre=/bin/true"))
	if err == nil || !strings.Contains(err.Error(), "control characters") {
		t.Errorf("got %v", err)
	}
	wantTree(t, home, before)
}

func TestEveryKindOfFileIsPutBack(t *testing.T) {
	kinds := []file{{}, text("one"), text(""), executable([]byte("one")), {link: "elsewhere"}, {link: os.DevNull}}
	for _, old := range kinds {
		for _, next := range kinds {
			dir := t.TempDir()
			path := filepath.Join(dir, "a", "b", "c")
			create(t, path, old)
			before := tree(t, dir)
			err := perform(t.Context(), []step{put(path, next), check(func() error {
				if got, _ := load(path); fmt.Sprint(got) != fmt.Sprint(next) {
					t.Errorf("over %v: got %v, want %v", old, got, next)
				}
				return errBroken
			})})
			if !errors.Is(err, errBroken) {
				t.Errorf("got %v", err)
			}
			wantTree(t, dir, before)
		}
	}
}

func TestFailedUndoIsTold(t *testing.T) {
	stuck := func() (undo, error) { return func() error { return errStillRunning }, errBroken }
	err := perform(t.Context(), []step{stuck})
	if !errors.Is(err, errBroken) || !errors.Is(err, errStillRunning) || strings.Contains(err.Error(), "Nothing was changed") {
		t.Errorf("got %v", err)
	}
}
