package installer

import (
	"context"
	_ "embed"
	"errors"
	"io"
	"os"
	"strings"
)

const ruleName = "60-" + name + ".rules"

//go:embed linux/60-apdubridge.rules
var ruleText string

func rulePath() string { return systemRoot + "/etc/udev/rules.d/" + ruleName }

func packageHasRule() bool { return exists(systemRoot + "/usr/lib/udev/rules.d/" + ruleName) }

func hasRule() bool {
	current, _ := os.ReadFile(rulePath())
	return string(current) == ruleText || packageHasRule()
}

// afterInstall sees to the udev rule. The service is of use without it, where
// another rule grants the same, so a failure here is told and not undone.
func afterInstall(out io.Writer, s service) {
	switch {
	case hasRule():
	case os.Geteuid() != 0:
		say(out, "One step is left. To let your account open a Ledger over USB, run:\n\n  sudo %s install", shellWord(s.binary()))
	default:
		if err := addRule(out); err != nil {
			say(out, "The udev rule was not installed: %v.", err)
		}
	}
}

func installForMachine(out io.Writer) error {
	if err := addRule(out); err != nil {
		return err
	}
	say(out, "The service itself runs in your own account: if you have not yet, run %q there, without sudo.", name+" install")
	return nil
}

func uninstallForMachine(out io.Writer) error {
	if exists(rulePath()) {
		if err := perform(context.Background(), []step{drop(rulePath()), check(applyRules)}); err != nil {
			return err
		}
		say(out, "Removed the udev rule %s.", rulePath())
	}
	say(out, "The service itself runs in your own account: to remove it, run %q there, without sudo.", name+" uninstall")
	return nil
}

func addRule(out io.Writer) error {
	if !exists(systemRoot + "/run/udev") {
		return errors.New("udev is not running, so give your account read and write access to the Ledger's file under /dev/bus/usb by other means")
	}
	steps := []step{check(applyRules)}
	if !packageHasRule() {
		steps = []step{put(rulePath(), text(ruleText)), check(applyRules)}
	}
	if err := perform(context.Background(), steps); err != nil {
		return err
	}
	say(out, "The udev rule %s is in place: whoever is logged in at this screen, or is in the group plugdev, can open a Ledger.", ruleName)
	return nil
}

// applyRules makes the rules count for a Ledger that is already plugged in.
func applyRules() error {
	if err := run("udevadm", "control", "--reload"); err != nil {
		return err
	}
	return run("udevadm", "trigger", "--settle", "--subsystem-match=usb", "--attr-match=idVendor=2c97")
}

func shellWord(word string) string {
	if strings.Trim(word, plainCharacters) == "" {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
