package installer

import (
	"path/filepath"
	"strconv"
	"strings"
)

// launchAgent is the service on macOS. It builds everywhere, so that it is tested everywhere.
type launchAgent struct {
	home string
	uid  int
}

func (a launchAgent) binary() string {
	return filepath.Join(a.home, "Library", "Application Support", name, "bin", name)
}

func (a launchAgent) plistPath() string {
	return filepath.Join(a.home, "Library", "LaunchAgents", name+".plist")
}

func (a launchAgent) domain() string { return "gui/" + strconv.Itoa(a.uid) }
func (a launchAgent) target() string { return a.domain() + "/" + name }

func (a launchAgent) add(program []byte, o Options) []step {
	return []step{
		put(a.binary(), executable(program)),
		put(a.plistPath(), text(propertyList(append([]string{a.binary()}, o.arguments()...)))),
	}
}

func (a launchAgent) remove() []step {
	return []step{drop(a.plistPath()), drop(a.binary()), prune(filepath.Dir(a.binary()))}
}

func (a launchAgent) start(Options) error { return a.load() }

func (a launchAgent) load() error {
	_ = run("launchctl", "enable", a.target()) // matters only after a "launchctl disable"; bootstrap reports the rest
	return run("launchctl", "bootstrap", a.domain(), a.plistPath())
}

func (a launchAgent) stop() (undo, error) {
	if !a.loaded() {
		return nil, nil
	}
	// bootout can return, even with an error, while the job is still on its way out.
	_ = run("launchctl", "bootout", a.target())
	if !eventually(func() bool { return !a.loaded() }) {
		return nil, errStillRunning
	}
	return a.load, nil
}

func (a launchAgent) registered() bool { return exists(a.plistPath()) }
func (a launchAgent) loaded() bool     { return run("launchctl", "print", a.target()) == nil }
func (launchAgent) logs() string       { return logFile }

// running looks for a process, since a job that has stopped or keeps crashing stays loaded.
func (a launchAgent) running() bool {
	description, _ := output("launchctl", "print", a.target())
	for line := range strings.Lines(description) {
		if line = strings.TrimSpace(line); line == "state = running" || strings.HasPrefix(line, "pid = ") {
			return true
		}
	}
	return false
}

func propertyList(command []string) string {
	escape := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
	var arguments strings.Builder
	for _, word := range command {
		arguments.WriteString("\t\t<string>" + escape.Replace(word) + "</string>\n")
	}
	return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
	<key>Label</key>
	<string>` + name + `</string>
	<key>ProgramArguments</key>
	<array>
` + arguments.String() + `	</array>
	<key>RunAtLoad</key>
	<true/>
	<key>KeepAlive</key>
	<dict>
		<key>SuccessfulExit</key>
		<false/>
	</dict>
	<key>LimitLoadToSessionType</key>
	<string>Aqua</string>
	<key>ProcessType</key>
	<string>Interactive</string>
</dict>
</plist>
`
}
