package installer

import (
	_ "embed"
	"path/filepath"
	"strconv"
	"strings"
)

const (
	socketUnit  = name + ".socket"
	serviceUnit = name + ".service"
	wantedUnit  = "sockets.target.wants/" + socketUnit
)

// The packages ship these as they are; an account's own units differ in path, flags and port.
var (
	//go:embed linux/apdubridge.socket
	socketText string
	//go:embed linux/apdubridge.service
	serviceText string
)

func (s linuxService) unitPath(unit string) string {
	return filepath.Join(s.config, "systemd", "user", unit)
}

func (s linuxService) putUnits(command []string, port int) []step {
	socket := strings.NewReplacer(
		packagedBinary, strings.ReplaceAll(s.binary(), "%", "%%"),
		strconv.Itoa(defaultPort), strconv.Itoa(port),
	).Replace(socketText)
	execStart := joinQuoted(command, strings.NewReplacer(`\`, `\\`, `"`, `\"`, "%", "%%", "$", "$$"))
	return []step{
		put(s.unitPath(socketUnit), text(socket)),
		put(s.unitPath(serviceUnit), text(strings.Replace(serviceText, packagedBinary+" serve "+serviceFlag, execStart, 1))),
		// The link that "systemctl enable" would make, made here so that it can be undone exactly.
		put(s.unitPath(wantedUnit), file{link: s.unitPath(socketUnit)}),
	}
}

func (s linuxService) dropUnits() []step {
	return []step{drop(s.unitPath(wantedUnit)), drop(s.unitPath(socketUnit)), drop(s.unitPath(serviceUnit))}
}

func systemctl(args ...string) error { return run("systemctl", append([]string{"--user"}, args...)...) }

func reloadUnits() error { return systemctl("daemon-reload") }

func socketActive() bool { return systemctl("is-active", "--quiet", socketUnit) == nil }

func startUnits() error {
	if err := reloadUnits(); err != nil {
		return err
	}
	_ = systemctl("reset-failed", socketUnit, serviceUnit) // fails for units that never ran
	return systemctl("start", socketUnit)
}
