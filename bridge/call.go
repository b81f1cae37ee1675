package bridge

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/tidwall/gjson"

	"apdubridge/apps"
	"apdubridge/bridge/device"
)

// call is one request on a connection. It is a device.Caller.
type call struct {
	*conn
	id     json.RawMessage
	method *method
	ctx    context.Context
	cancel context.CancelCauseFunc

	detached bool // another goroutine now reads the connection
	state    device.State
}

var errInternal = apps.Errorf(apps.DeviceError, "The bridge failed on this request. Please report it, with the bridge's log.")

// run carries out a method, if the connection may, and logs how that ended.
func (c *call) run(m *method, params gjson.Result) (result any, err error) {
	c.method = m
	c.ctx, c.cancel = context.WithCancelCause(context.Background())
	defer c.cancel(nil)
	if err = c.begin(); err == nil {
		result, err = c.recovering(params)
		c.server.locked(func() { delete(c.calls, string(c.id)) })
	}
	if errors.Is(context.Cause(c.ctx), errRevoked) { // even if the work had just succeeded
		c.client.Release("")
		result, err = nil, errRevoked
	}
	c.logOutcome(m.name, err)
	return result, err
}

// begin checks and registers the call in one step, so that no revocation can slip between.
func (c *call) begin() error {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	switch err := c.permit(c.method.needs); {
	case err != nil:
		return err
	case c.calls[string(c.id)] != nil:
		return invalid(`A request with this "id" is still in flight. Give each request its own.`)
	case len(c.calls) >= maxInFlight && c.method.name != "request.cancel":
		return errInFlight
	}
	c.calls[string(c.id)] = c
	return nil
}

// recovering keeps a fault in one request from ending every page's connection.
func (c *call) recovering(params gjson.Result) (result any, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			c.server.config.Log.Error("internal fault", "method", c.method.name, "type", fmt.Sprintf("%T", fault), "stack", string(debug.Stack()))
			err = errInternal
		}
	}()
	return c.method.handle(c, params)
}

// Blocking lets the connection's next messages be read while this call waits.
func (c *call) Blocking() {
	if !c.detached {
		c.detached = true
		go c.read()
	}
}

// Progress tells the page what the call waits for.
func (c *call) Progress(state device.State) {
	if state != c.state {
		c.state = state
		c.notify("request.progress", map[string]any{"id": c.id, "state": state})
	}
}

// target is embedded in the parameters of every method that needs a device.
type target struct {
	Device string `json:"device,omitempty"`
	WaitMs uint32 `json:"waitMs,omitempty"`
}

func (t target) call(c *call) device.Call {
	return device.Call{Device: t.Device, Wait: time.Duration(t.WaitMs) * time.Millisecond, Caller: c}
}

// withDevice runs work with the device to itself. Within waitMs it may start
// over, but never after it has sent something that may prompt.
func withDevice[R any](c *call, t target, work func(*device.Session) (R, error)) (result R, err error) {
	err = c.client.Do(c.ctx, t.call(c), func(session *device.Session) (err error) {
		c.Blocking()
		result, err = work(session)
		return err
	})
	return result, err
}

// withApp is withDevice with the named app running. Open must fail with
// apps.WrongApp when another one is.
func withApp[A, R any](c *call, t target, name string, open func(context.Context, apps.Exchanger) (A, error), work func(A) (R, error)) (R, error) {
	return withDevice(c, t, func(session *device.Session) (result R, err error) {
		app, err := open(c.ctx, session)
		if errors.Is(err, apps.WrongApp) {
			if switchErr := session.SwitchTo(c.ctx, name); switchErr == nil {
				app, err = open(c.ctx, session)
			} else if !errors.Is(switchErr, apps.Unsupported) { // else the user must open it, as err says
				err = switchErr
			}
		}
		if err != nil {
			return result, err
		}
		return work(app)
	})
}

func invalid(format string, args ...any) error {
	return apps.Errorf(apps.InvalidRequest, format, args...)
}

// explain returns err in the protocol's terms.
func explain(err error) *apps.Error {
	if e, ok := errors.AsType[*apps.Error](err); ok {
		return e
	}
	return &apps.Error{Kind: apps.DeviceError, Message: fmt.Sprintf("The request failed: %v.", err)}
}
