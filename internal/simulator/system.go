package simulator

import (
	"slices"

	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

const (
	statusLocked        framing.Status = 0x5515
	statusSystemRefusal framing.Status = 0x5501
	statusNoApp         framing.Status = 0x6511
	statusNotInstalled  framing.Status = 0x6807
	statusWrongLength   framing.Status = 0x6A87

	systemVersion = "1.1.1"
)

// system is the operating system: it runs one app at a time, or the dashboard.
type system struct {
	storage  storage
	running  app
	handle   handler
	lockedAs framing.Status // the answer to everything while locked; zero if unlocked
	switched bool           // an app has started or ended since this was cleared
}

func (s *system) run(a app) {
	s.running, s.handle, s.switched = a, a.start(&s.storage), true
}

func (s *system) dashboardApp() app {
	return app{name: dashboard.Name, version: systemVersion, start: func(*storage) handler { return s.dashboard }}
}

func findApp(name string) (app, bool) {
	all := installed()
	i := slices.IndexFunc(all, func(a app) bool { return a.name == name })
	if i < 0 {
		return app{}, false
	}
	return all[i], true
}

func (s *system) answer(raw []byte) answer {
	apdu, err := framing.ParseAPDU(raw)
	switch {
	case s.lockedAs != 0:
		return fail(s.lockedAs)
	case err != nil:
		return fail(statusWrongLength)
	case dashboard.IsRunning(apdu):
		return succeed(s.nameAndVersion())
	case apdu.CLA != 0xB0:
		return s.handle(apdu)
	case !dashboard.IsSwitch(apdu):
		return fail(statusUnknownCLA)
	case s.running.name != dashboard.Name:
		s.run(s.dashboardApp())
	}
	return succeed(nil)
}

func (s *system) nameAndVersion() []byte {
	data := appendCounted([]byte{1}, s.running.name, s.running.version)
	if s.running.name != dashboard.Name {
		data = append(data, 1, 0) // one byte of flags
	}
	return data
}

// describeSystem answers as a Nano S Plus that is set up and unlocked.
//
//	E0 01 00 00  →  target id u32, then as LVs: version, flags, MCU version, bootloader version, language
func describeSystem() []byte {
	const flags, english = "\xE6\x00\x00\x0B", "\x00"
	return appendCounted([]byte{0x33, 0x10, 0x00, 0x04}, systemVersion, flags, "4.03", "3.12", english)
}

func appendCounted(data []byte, values ...string) []byte {
	for _, value := range values {
		data = append(append(data, byte(len(value))), value...)
	}
	return data
}

func (s *system) dashboard(apdu framing.APDU) answer {
	switch {
	case apdu.CLA == 0xE0 && apdu.INS == 0x01:
		return succeed(describeSystem())
	case dashboard.IsSwitch(apdu):
		return s.openApp(string(apdu.Data))
	}
	return fail(statusNoApp)
}

func (s *system) openApp(name string) answer {
	wanted, found := findApp(name)
	if !found {
		return fail(statusNotInstalled)
	}
	return ask("Open app", []Field{{"App", wanted.name}}, statusSystemRefusal, func() answer {
		s.run(wanted)
		return succeed(nil)
	})
}
