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

func (s *system) runDashboard() {
	s.run(app{name: dashboard.Name, version: systemVersion, start: func(*storage) handler { return s.dashboard }})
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
	if len(raw) == 4 { // today's apps do without a length byte of zero
		raw = append(raw[:4:4], 0)
	}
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
		s.runDashboard()
	}
	return succeed(nil)
}

func (s *system) nameAndVersion() []byte {
	data := append(make([]byte, 0, 32), 1)
	for _, text := range []string{s.running.name, s.running.version} {
		data = append(append(data, byte(len(text))), text...)
	}
	if s.running.name != dashboard.Name {
		data = append(data, 1, 0) // one byte of flags
	}
	return data
}

func (s *system) dashboard(apdu framing.APDU) answer {
	if !dashboard.IsSwitch(apdu) {
		return fail(statusNoApp)
	}
	wanted, found := findApp(string(apdu.Data))
	if !found {
		return fail(statusNotInstalled)
	}
	return ask("Open app", []Field{{"App", wanted.name}}, statusSystemRefusal, func() answer {
		s.run(wanted)
		return succeed(nil)
	})
}
