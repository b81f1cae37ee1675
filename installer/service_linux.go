package installer

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Where the deb and the rpm put things.
const (
	packagedBinary = "/usr/bin/" + name
	packagedSocket = "/usr/lib/systemd/user/" + socketUnit
)

// systemRoot precedes the machine's own paths. Tests point it at a scratch folder.
var systemRoot = ""

// linuxService uses systemd where the account has a user manager, and an autostart
// entry elsewhere. It clears away both, since an account can pass from one to the other.
type linuxService struct {
	ownCopy string // the binary's place when no package brought it
	config  string // ~/.config
	// packaged: the running program is the package's, which upgrades it, so it is not copied.
	packaged bool
	systemd  bool
}

func newService() (service, error) {
	home, err := os.UserHomeDir()
	if err != nil {
		return nil, err
	}
	config, err := os.UserConfigDir()
	if err != nil {
		return nil, err
	}
	self, err := os.Executable()
	return linuxService{
		ownCopy:  filepath.Join(home, ".local", "bin", name),
		config:   config,
		packaged: self == packagedBinary && hasPackage(),
		systemd:  systemctl("show-environment") == nil,
	}, err
}

func hasPackage() bool { return exists(systemRoot + packagedSocket) }

func (s linuxService) binary() string {
	if s.packaged {
		return packagedBinary
	}
	return s.ownCopy
}

func (s linuxService) add(program []byte, o Options) []step {
	binary := put(s.ownCopy, executable(program))
	if s.packaged {
		binary = drop(s.ownCopy) // it would come first on the PATH, and grow old
	}
	command := launchable(s.binary(), o.arguments())
	switch {
	case !s.systemd:
		return append(s.dropUnits(), binary, put(s.entryPath(), text(desktopEntry(command))))
	case s.packaged && o.Port == defaultPort && len(o.Flags) == 0: // the package's units will do
		return append(s.dropUnits(), binary, drop(s.entryPath()))
	}
	return append(s.putUnits(command, o.Port), binary, drop(s.entryPath()))
}

func (s linuxService) remove() []step {
	steps := append(s.dropUnits(), drop(s.entryPath()), drop(s.ownCopy))
	if hasPackage() { // it is enabled for everyone, and only a mask exempts one account
		steps = append(steps, put(s.unitPath(socketUnit), file{link: os.DevNull}))
	}
	if s.systemd {
		steps = append(steps, check(reloadUnits))
	}
	return steps
}

func (s linuxService) start(o Options) error {
	if s.systemd {
		return startUnits()
	}
	return startDetached(append([]string{s.binary()}, o.arguments()...))
}

func (s linuxService) stop() (undo, error) {
	if s.systemd && socketActive() { // it has the port, so no other service of ours runs
		return startUnits, systemctl("stop", socketUnit, serviceUnit)
	}
	resume, err := stopDetached(s.ownCopy, s.binary())
	if err != nil || !s.systemd {
		return resume, err
	}
	return func() error { return errors.Join(reloadUnits(), resume()) }, nil
}

func (s linuxService) registered() bool {
	if exists(s.entryPath()) {
		return true
	}
	socket, _ := load(s.unitPath(socketUnit))
	return socket.link != os.DevNull && (!socket.absent() || s.systemd && hasPackage())
}

func (s linuxService) running() bool {
	return s.systemd && socketActive() || len(detached(s.ownCopy, s.binary())) > 0
}

func (s linuxService) logs() string {
	if s.systemd {
		return "journalctl --user -u " + name
	}
	return logFile
}

// launchable returns the command line, by way of the shell if the program's path
// has characters that systemd or a desktop takes only in arguments, however quoted.
func launchable(program string, args []string) []string {
	if strings.ContainsAny(program, "\"'`\\$%=") {
		return slices.Concat([]string{"/bin/sh", "-c", `exec "$0" "$@"`, program}, args)
	}
	return append([]string{program}, args...)
}

// joinQuoted joins words with spaces. One that is not plain is escaped and put in double quotes.
func joinQuoted(words []string, escape *strings.Replacer) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if word == "" || strings.Trim(word, plainCharacters) != "" {
			quoted[i] = `"` + escape.Replace(word) + `"`
		}
	}
	return strings.Join(quoted, " ")
}

const plainCharacters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-"

// administrator reports whether root is acting for someone else. Root gets a
// service of its own only where it may be the one account: no sudo and no systemd.
func administrator() bool {
	borrowed := os.Getenv("SUDO_UID")+os.Getenv("DOAS_USER")+os.Getenv("PKEXEC_UID") != ""
	return os.Geteuid() == 0 && (borrowed || exists(systemRoot+"/run/systemd/system"))
}

func afterUninstall(out io.Writer) {
	if hasPackage() {
		say(out, "The package stays. To remove it for everyone: sudo apt remove %[1]s, or sudo dnf remove %[1]s", name)
	}
	if exists(rulePath()) {
		say(out, "The udev rule stays, as other accounts may need it. To remove it: sudo rm %s", rulePath())
	}
}
