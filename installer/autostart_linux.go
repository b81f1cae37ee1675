package installer

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

func (s linuxService) entryPath() string {
	return filepath.Join(s.config, "autostart", name+".desktop")
}

func desktopEntry(command []string) string {
	// Exec is unescaped twice: once as a string value, then as a command line.
	escape := strings.NewReplacer(`\`, `\\\\`, `"`, `\\"`, "`", "\\\\`", "$", `\\$`, "%", "%%")
	return `[Desktop Entry]
Type=Application
Name=apdubridge
Comment=Lets the web pages that you allow use your Ledger
Exec=` + joinQuoted(command, escape) + `
Terminal=false
`
}

// startDetached starts what the desktop will start at the next login, so that it outlives this terminal.
func startDetached(command []string) error {
	cmd := exec.CommandContext(context.Background(), command[0], command[1:]...)
	cmd.Dir = "/"
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := cmd.Start(); err != nil {
		return err
	}
	return cmd.Process.Release()
}

func stopDetached(binaries ...string) (undo, error) {
	found := detached(binaries...)
	for pid := range found {
		_ = syscall.Kill(pid, syscall.SIGTERM) // it may have gone by itself
	}
	if !eventually(func() bool { return !anyAlive(found) }) {
		return nil, errStillRunning
	}
	return func() (err error) {
		for _, command := range found {
			err = errors.Join(err, startDetached(command))
		}
		return err
	}, nil
}

// anyAlive reports whether one of the processes may still hold its files. The
// command line vanishes before they are closed, so it looks at the threads.
func anyAlive(processes map[int][]string) bool {
	for pid := range processes {
		threads, _ := filepath.Glob("/proc/" + strconv.Itoa(pid) + "/task/*/status")
		for _, path := range threads {
			if status, err := os.ReadFile(path); err == nil && !strings.Contains(string(status), "\nState:\tZ") {
				return true
			}
		}
	}
	return false
}

// detached returns the command lines, by process id, of this account's services run from one of the binaries.
func detached(binaries ...string) map[int][]string {
	found := map[int][]string{}
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		var info syscall.Stat_t
		if err != nil || syscall.Stat("/proc/"+entry.Name(), &info) != nil || int(info.Uid) != os.Geteuid() {
			continue
		}
		line, _ := os.ReadFile("/proc/" + entry.Name() + "/cmdline")
		command := strings.Split(strings.TrimSuffix(string(line), "\x00"), "\x00")
		if slices.Contains(binaries, command[0]) && slices.Contains(command, serviceFlag) {
			found[pid] = command
		}
	}
	return found
}
