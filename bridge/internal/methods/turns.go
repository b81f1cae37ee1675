package methods

import (
	"time"

	"apdubridge/bridge/device"
)

// target is embedded in the parameters of every method that needs a device.
type target struct {
	Device string `json:"device,omitempty"`
	WaitMs uint32 `json:"waitMs,omitempty"`
}

// turns gets one request its turns on a device. It is a device.Caller.
type turns struct {
	devices *device.Client
	request Request
	state   device.State
}

// Blocking lets the connection's next messages be read while the request waits.
func (t *turns) Blocking() { t.request.Blocking() }

// Progress tells the page what the request waits for.
func (t *turns) Progress(state device.State) {
	if state != t.state {
		t.state = state
		t.request.Notify("request.progress", map[string]any{"id": t.request.ID(), "state": state})
	}
}

func (t *turns) to(where target) device.Call {
	return device.Call{Device: where.Device, Wait: time.Duration(where.WaitMs) * time.Millisecond, Caller: t}
}

// withDevice runs work with the device to itself. Within waitMs it may start
// over, but never after it has sent something that may prompt.
func withDevice[R any](t *turns, where target, work func(*device.Session) (R, error)) (result R, err error) {
	err = t.devices.Do(t.request.Context(), t.to(where), func(session *device.Session) (err error) {
		t.Blocking()
		result, err = work(session)
		return err
	})
	return result, err
}
