package device

import (
	"context"
	"errors"
	"time"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

// SwitchTo makes the named app, or the dashboard, the running one. It follows
// the device when it leaves the bus and comes back, and waits while it is busy.
func (s *Session) SwitchTo(ctx context.Context, name string) error {
	s.allowForSwitch()
	running, err := dashboard.Running(ctx, s)
	if err != nil || running.Name == name {
		return err
	}
	if running.Name != dashboard.Name {
		if err := s.awaitApp(ctx, dashboard.Name, dashboard.Quit(ctx, s)); err != nil {
			return err
		}
	}
	if name == dashboard.Name {
		return nil
	}
	s.allowForSwitch()
	return s.awaitApp(ctx, name, dashboard.Open(ctx, s, name))
}

// RestartApp quits the running app, so that it forgets what it was sent, and opens the named one.
func (s *Session) RestartApp(ctx context.Context, name string) error {
	if err := s.SwitchTo(ctx, dashboard.Name); err != nil {
		return err
	}
	return s.SwitchTo(ctx, name)
}

// allowForSwitch returns by when a step of a switch must be done. Until then,
// or for as long as the call may wait, Exchange waits for a busy device.
func (s *Session) allowForSwitch() time.Time {
	deadline := time.Now().Add(s.device.whereabouts().port.switchWindow())
	if s.busyUntil = deadline; s.waitUntil.After(deadline) {
		s.busyUntil = s.waitUntil
	}
	return deadline
}

// awaitApp polls for the app after a command to switch, which ended in err.
func (s *Session) awaitApp(ctx context.Context, name string, err error) error {
	for deadline := s.allowForSwitch(); err == nil || s.isPartOfSwitch(err); {
		if time.Now().After(deadline) {
			if err != nil {
				return err
			}
			return apps.Errorf(apps.WrongApp, "The Ledger did not switch to %s. Do that on the Ledger and try again.", displayName(name))
		}
		if err := sleep(ctx, pollInterval); err != nil {
			return err
		}
		var running dashboard.App
		running, err = dashboard.Running(ctx, s)
		if running.Name == name || errors.Is(err, apps.Unsupported) { // an old app cannot name itself
			return nil
		}
	}
	return err
}

// isPartOfSwitch reports whether err is what a device that restarts can cause.
func (s *Session) isPartOfSwitch(err error) bool {
	lost := errors.Is(err, apps.Disconnected) || errors.Is(err, apps.Timeout)
	return lost && s.device.whereabouts().gone == nil
}

// isBusy reports whether the system has turned a command away before any app
// saw it: one of its own screens is up, or an app is only just starting.
func isBusy(status framing.Status) bool { return status == 0x6901 || status == 0x6601 }

func displayName(name string) string {
	if name == dashboard.Name {
		return "its dashboard"
	}
	return "the " + name + " app"
}
