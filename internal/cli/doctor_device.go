package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net"
	"runtime"
	"slices"
	"sync"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/bridge"
	"apdubridge/bridge/device"
)

// A hurdle lies between a plugged-in Ledger and its app. Passing one means that those before it are passed.
type hurdle struct {
	topic   string
	failure apps.Kind
	verdict string // once it is passed
	passed  string
}

var (
	permission = hurdle{"Permission", apps.NoUSBAccess, "ok", "This account may open the Ledger."}
	sharing    = sharingOn(runtime.GOOS)
	lock       = hurdle{"Lock", apps.Locked, "ok", "The Ledger is unlocked."}
	hurdles    = []hurdle{permission, sharing, lock}
)

func sharingOn(system string) hurdle {
	if system == "windows" {
		return hurdle{"Sharing", apps.DeviceBusy, "note",
			"Cannot tell: Windows lets several programs open a Ledger at once. If requests fail, close Ledger Live and other wallet programs."}
	}
	return hurdle{"Sharing", apps.DeviceBusy, "ok", "No other program holds the Ledger."}
}

// devices asks the bridge, which sees what pages see and knows whose turn it is.
func (r *report) devices(ctx context.Context, o *options) {
	var devices []device.Info
	switch err := o.ask(ctx, "device.list", nil, &devices); {
	case err != nil:
		r.noDevice("Cannot be listed: " + err.Error() + ".")
	case len(devices) == 0:
		r.noDevice("No Ledger is connected. Plug it in and unlock it; if it is, try another cable or port.")
	}
	for _, d := range devices {
		r.device(ctx, o, d)
	}
}

// devicesWithoutBridge runs a bridge of its own for a moment, on a free port and with no site allowed.
func (r *report) devicesWithoutBridge(ctx context.Context, bluetooth bool) {
	o, config := &options{bluetooth: bluetooth}, bridge.Config{Log: slog.New(slog.DiscardHandler)}
	if err := o.pickLinks(&config); err != nil {
		r.note("Device", "Not checked.")
		r.unchecked(hurdles)
		return
	}
	listeners, err := o.listen()
	if err != nil {
		r.noDevice("Cannot be listed: " + err.Error() + ".")
		return
	}
	o.port = uint16(listeners[0].Addr().(*net.TCPAddr).Port)
	ctx, stop := context.WithCancel(ctx)
	var serving sync.WaitGroup
	serving.Go(func() { _ = bridge.New(config).Serve(ctx, listeners...) }) // a failure shows in the calls
	r.devices(ctx, o)
	stop()
	serving.Wait()
}

func (r *report) noDevice(why string) {
	r.fail("Device", "%s", why)
	r.unchecked(hurdles)
}

func (r *report) device(ctx context.Context, o *options, d device.Info) {
	if d.Simulated {
		r.note("Device", "A SIMULATED Ledger, whose recovery phrase is public. For a real one, stop the demo, or run the bridge without --simulate or --speculos.")
	} else {
		r.ok("Device", "%s over %s.", d.Model, d.Link)
	}
	if d.Holder != "" { // a question now would wait behind its prompt
		r.pass(permission)
		r.note(sharing.topic, "In use by %s. Answer what the Ledger shows, or close that page.", d.Holder)
		r.unchecked([]hurdle{lock})
		return
	}
	var app openApp
	err := o.ask(ctx, "device.getApp", map[string]string{"device": d.ID}, &app)
	r.app(app, err)
}

type openApp dashboard.App

func (a openApp) String() string {
	if a.Name == dashboard.Name {
		return "The dashboard"
	}
	return a.Name + " " + a.Version
}

func (r *report) app(app openApp, err error) {
	failed := slices.IndexFunc(hurdles, func(h hurdle) bool { return errors.Is(err, h.failure) })
	switch {
	case err == nil:
		r.pass(hurdles...)
		r.ok("App", "%s is open. The bridge opens the app that a page needs.", app)
	case failed >= 0:
		r.pass(hurdles[:failed]...)
		r.fail(hurdles[failed].topic, "%v", err)
		r.unchecked(hurdles[failed+1:])
	default:
		r.skip(hurdles)
		r.fail("App", "%v", err)
	}
}

func (r *report) pass(passed ...hurdle) {
	for _, h := range passed {
		r.line(h.verdict, h.topic, "%s", h.passed)
	}
}

func (r *report) skip(skipped []hurdle) {
	for _, h := range skipped {
		r.note(h.topic, "Not checked.")
	}
}

// unchecked ends a device's lines early.
func (r *report) unchecked(left []hurdle) {
	r.skip(left)
	r.note("App", "Not checked.")
}

func (o *options) ask(ctx context.Context, method string, params, result any) error {
	ctx, cancel := context.WithTimeout(ctx, doctorPatience)
	defer cancel()
	reply, err := o.call(ctx, method, params, io.Discard)
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return apps.Errorf(apps.Timeout, "The Ledger did not answer. Finish what it shows, or replug it.")
	}
	return cmp.Or(err, json.Unmarshal(reply, result))
}
