package bridge

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/bridge/device"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	"apdubridge/internal/testkit/recordings"
)

// replayed is the typed form of a recorded case.
type replayed struct {
	leftOut string // why it has none

	method string
	params any
	// Either an error's kind, or a check of the result. With hostRefuses, the
	// error may come before the recorded commands are all sent.
	kind        apps.Kind
	hostRefuses bool
	check       func(*testing.T, answer)

	// isProbe marks the harmless reads that either side may add or leave out, besides B0 01.
	isProbe func(framing.APDU) bool
	// probe, if set, may answer a probe that this case does not hold. Otherwise
	// another case of this version and these settings does, or else the simulator.
	probe func(framing.APDU) (framing.Reply, bool)
	// stream gives the bytes that a command adds to the request, however that is
	// cut into chunks. If nil, that is the whole command.
	stream func(framing.APDU) []byte
}

// fields is a check that the result has these members, among others.
func fields(want object) func(*testing.T, answer) {
	return func(t *testing.T, a answer) {
		got := a.ok()
		for name, value := range want {
			if w, g := mustEncode(decode[any](t, mustEncode(value))), mustEncode(got[name]); !bytes.Equal(w, g) {
				t.Errorf("%s:\n got %s\nwant %s", name, g, w)
			}
		}
	}
}

// replay runs each case of a file, and each step of a sequence, through the
// bridge against a device that knows only the recording.
func replay(t *testing.T, file string, typed func(recordings.Case) replayed) {
	all := recordings.Load(t, file)
	ran, leftOut := 0, map[string]int{}
	for _, sequence := range all {
		for _, c := range sequence.Steps() {
			r := typedForm(c, typed)
			if r.leftOut != "" {
				leftOut[r.leftOut]++
				continue
			}
			ran++
			t.Run(c.Name, func(t *testing.T) { r.run(t, c, all) })
		}
	}
	t.Logf("firmware, %s: %d calls replayed, of %d cases", file, ran, len(all))
	for _, reason := range slices.Sorted(maps.Keys(leftOut)) {
		t.Logf("firmware, %s: %d calls left out: %s", file, leftOut[reason], reason)
	}
}

func typedForm(c recordings.Case, typed func(recordings.Case) replayed) replayed {
	switch c.Op() {
	case "raw":
		return replayed{leftOut: "raw APDUs, mostly malformed, which no typed call sends"}
	case "commandDuringPrompt":
		return replayed{leftOut: "a command during a prompt, which the bridge never sends"}
	case "getAppAndVersion":
		app := recordings.Read[dashboard.App](c.Result)
		return replayed{method: "device.getApp", check: fields(object{"name": app.Name, "version": app.Version})}
	}
	return typed(c)
}

func unknownOperation(op string) replayed { return replayed{leftOut: "the unknown operation " + op} }

func (r replayed) run(t *testing.T, c recordings.Case, all []recordings.Case) {
	d := newRecordedDevice(t, r, c, all)
	a := start(t, Config{Links: []device.Link{d}}).open("").call(r.method, r.params)
	if r.kind != "" {
		a.fails(r.kind)
		if !r.hostRefuses && a.Error != nil {
			expect(t, "the status word", a.Error.Data.Status, c.Status())
		}
	} else {
		r.check(t, a)
	}
	if len(d.sent) < len(d.due) && !r.hostRefuses {
		t.Errorf("the request ended early, with %.300s\n sent %x\n  due %x", a.raw, d.sent, d.due)
	}
}

// recordedDevice is a link with one device, which answers from a recording.
type recordedDevice struct {
	replayed
	device.Inbox
	t       *testing.T
	c       recordings.Case
	related []recordings.Case // this case first

	due, sent []byte
	replies   []dueReply
}

// dueReply is what the firmware said once it had been sent that many bytes.
type dueReply struct {
	after int
	reply []byte
}

func newRecordedDevice(t *testing.T, r replayed, c recordings.Case, all []recordings.Case) *recordedDevice {
	d := &recordedDevice{replayed: r, Inbox: make(device.Inbox, 1), t: t, c: c, related: []recordings.Case{c}}
	for _, other := range all {
		if other.Source == c.Source && other.Op() != "sequence" && other.Status() == "9000" && (other.Settings == c.Settings || other.Op() == "getAppAndVersion") {
			d.related = append(d.related, other)
		}
	}
	for _, exchange := range c.Exchanges {
		if apdu, err := framing.ParseAPDU(exchange.Command); err == nil && !d.probes(apdu) {
			d.due = append(d.due, d.bytesOf(apdu)...)
			d.replies = append(d.replies, dueReply{len(d.due), exchange.Response})
		}
	}
	return d
}

func (d *recordedDevice) probes(apdu framing.APDU) bool {
	return dashboard.IsRunning(apdu) || (d.isProbe != nil && d.isProbe(apdu))
}

func (d *recordedDevice) bytesOf(apdu framing.APDU) []byte {
	if d.stream != nil {
		return d.stream(apdu)
	}
	raw, _ := apdu.Bytes()
	return raw
}

func (d *recordedDevice) Send(raw []byte) error {
	apdu, err := framing.ParseAPDU(raw)
	reply := d.answerProbe
	if !d.probes(apdu) {
		reply = d.answerCommand
	}
	data, answerErr := reply(apdu, raw)
	if err != nil || answerErr != nil {
		d.t.Errorf("at %x: %v %v", raw, err, answerErr)
		data = []byte{0x6F, 0xFF}
	}
	d.Inbox <- data
	return nil
}

func (d *recordedDevice) answerCommand(apdu framing.APDU, _ []byte) ([]byte, error) {
	d.sent = append(d.sent, d.bytesOf(apdu)...)
	if n := min(len(d.sent), len(d.due)); !bytes.Equal(d.sent[:n], d.due[:n]) || len(d.replies) == 0 {
		return nil, fmt.Errorf("not what was recorded\n sent %x\n  due %x", d.sent, d.due)
	}
	success := []byte{0x90, 0}
	for len(d.replies) > 0 && d.replies[0].after <= len(d.sent) {
		next := d.replies[0]
		if d.replies = d.replies[1:]; next.after == len(d.sent) || !bytes.HasSuffix(next.reply, success) {
			return next.reply, nil
		}
	}
	if len(d.sent) > len(d.due) {
		return nil, fmt.Errorf("more than was recorded\n sent %x\n  due %x", d.sent, d.due)
	}
	return success, nil // our chunk ends inside a recorded one
}

func (d *recordedDevice) answerProbe(apdu framing.APDU, raw []byte) ([]byte, error) {
	for i, c := range d.related {
		for _, exchange := range c.Exchanges {
			if bytes.Equal(exchange.Command, raw) && exchange.Response != nil {
				return exchange.Response, nil
			}
		}
		if i == 0 && d.probe != nil {
			if reply, known := d.probe(apdu); known {
				return reply.Bytes(), nil
			}
		}
	}
	if name, version := d.c.Source.App, d.c.Source.Version; dashboard.IsRunning(apdu) {
		return fmt.Appendf(nil, "\x01%c%s%c%s\x01\x00\x90\x00", len(name), name, len(version), version), nil
	}
	reply, err := standIn(d.c.Source.App, simulator.Settings{BlindSigning: d.c.Settings.BlindSigning, ExpertMode: d.c.Settings.ExpertMode}, apdu)
	return reply.Bytes(), err
}

// standIn has the simulator answer a command that no recording holds.
func standIn(app string, settings simulator.Settings, apdu framing.APDU) (framing.Reply, error) {
	d := simulator.New(simulator.Approve)
	d.SetSettings(settings)
	if err := d.Launch(app); err != nil {
		return framing.Reply{}, err
	}
	return d.Exchange(context.Background(), apdu, apps.Immediate)
}

func (d *recordedDevice) Receive(ctx context.Context) ([]byte, error) { return d.Read(ctx) }
func (*recordedDevice) Close()                                        {}
func (*recordedDevice) Name() string                                  { return "recording" }
func (*recordedDevice) List() []device.Port                           { return []device.Port{{Private: true}} }
func (*recordedDevice) Watch(ctx context.Context, _ func())           { <-ctx.Done() }

func (d *recordedDevice) Open(context.Context, device.Port) (device.Conn, error) { return d, nil }
