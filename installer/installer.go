// Package installer makes the bridge a background service of the current user's
// account: a systemd user unit or an XDG autostart entry on Linux, a LaunchAgent
// on macOS, a login entry on Windows.
//
// Install and Uninstall either finish or put back what they changed.
package installer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

const (
	name        = "apdubridge"
	defaultPort = 11415
	serviceFlag = "--service"
	// patience covers a loaded machine, or a virus scanner reading the new binary.
	patience = time.Minute
)

// Options says which bridge to install and how to see that it works.
type Options struct {
	Port  int
	Flags []string // for serve, besides the port
	// PortFree is asked once the earlier service has stopped; its error ends the installation.
	PortFree func() error
	// Answers is asked until it returns nil, once the new service has started.
	Answers func() error
}

// arguments is the service's command line, less the program.
func (o Options) arguments() []string {
	args := []string{"serve", serviceFlag}
	if o.Port != defaultPort {
		args = append(args, "--port", strconv.Itoa(o.Port))
	}
	return append(args, o.Flags...)
}

// A service is one OS's way to run the bridge at login.
type service interface {
	// binary is the program's lasting place.
	binary() string
	// add and remove return the changes to the disk, made while the service is stopped.
	add(program []byte, o Options) []step
	remove() []step
	start(o Options) error
	// stop is a step: its undo brings back what was running, if anything.
	stop() (undo, error)
	registered() bool
	running() bool
	// logs says where to read why the service failed.
	logs() string
}

// Install copies the running program to a lasting place, registers it to start
// at login, starts it and waits until it answers. An earlier installation is
// replaced. Under sudo on Linux it installs only the udev rule. It tells out
// what it did.
func Install(ctx context.Context, out io.Writer, o Options) error {
	if administrator() {
		return installForMachine(out)
	}
	s, err := newService()
	if err != nil {
		return err
	}
	program, err := ownProgram()
	if err != nil {
		return err
	}
	if err := install(ctx, s, program, o); err != nil {
		return err
	}
	say(out, "Installed %s. It runs in the background and starts when you log in.", s.binary())
	say(out, "Home page: http://127.0.0.1:%d", o.Port)
	if _, err := exec.LookPath("apdubridge"); err != nil {
		say(out, "Its folder is not on your PATH. Add it, or use that whole path where advice names an apdubridge command.")
	}
	afterInstall(out, s)
	return nil
}

// Uninstall stops the service and removes what Install added. It leaves the
// state directory alone. Under sudo on Linux it removes only the udev rule.
func Uninstall(ctx context.Context, out io.Writer) error {
	if administrator() {
		return uninstallForMachine(out)
	}
	s, err := newService()
	if err != nil {
		return err
	}
	if s.registered() || alive(s) {
		if err := uninstall(ctx, s); err != nil {
			return err
		}
		say(out, "The service has stopped and no longer starts when you log in. Any copy of the program that install made is removed.")
	} else {
		say(out, "The service is not installed in this account.")
	}
	afterUninstall(out)
	return nil
}

// Status tells whether the service starts at login in this account, and whether
// it runs now. One that systemd will start at the first connection counts as running.
func Status() (installed, running bool) {
	s, err := newService()
	if err != nil {
		return false, false
	}
	return s.registered(), s.running()
}

func install(ctx context.Context, s service, program []byte, o Options) error {
	for _, text := range append(o.arguments(), s.binary()) {
		if !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			return fmt.Errorf("a service cannot be given %q: choose a folder whose name has no control characters", text)
		}
	}
	start := func() (undo, error) {
		return func() error { _, err := s.stop(); return err }, s.start(o)
	}
	return perform(ctx, slices.Concat(
		[]step{s.stop, check(o.PortFree)},
		s.add(program, o),
		[]step{start, check(func() error { return awaitAnswer(ctx, s, o.Answers) })},
	))
}

func uninstall(ctx context.Context, s service) error {
	return perform(ctx, append([]step{s.stop}, s.remove()...))
}

func awaitAnswer(ctx context.Context, s service, answers func() error) error {
	// A process that has only just been started may not be listed yet.
	listed := time.Now().Add(time.Second)
	var err error
	eventually(func() bool {
		err = answers()
		return err == nil || ctx.Err() != nil || time.Now().After(listed) && !alive(s)
	})
	if err != nil {
		return fmt.Errorf("the service did not answer (%w); see %s", cmp.Or(ctx.Err(), err), s.logs())
	}
	return nil
}

// alive reports whether the service runs, or is in the hands of a launchd that may yet start it.
func alive(s service) bool {
	if agent, ok := s.(launchAgent); ok {
		return agent.loaded()
	}
	return s.running()
}

func ownProgram() ([]byte, error) {
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

// eventually reports whether done came true before patience ran out.
func eventually(done func() bool) bool {
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

var errStillRunning = errors.New("the running service does not stop: log out and in, then try again")

const logFile = name + ".log in the state directory"

func say(out io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(out, format+"\n", args...)
}
