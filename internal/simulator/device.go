// Package simulator is a Ledger in software, behind the same 64-byte reports as
// USB. Its keys come from a public recovery phrase, so money sent to it is lost.
package simulator

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"apdubridge/apps"
	"apdubridge/framing"
	"apdubridge/internal/screen"
)

// Mode says who answers prompts.
type Mode = screen.Decision

// The modes. With Ask, a prompt waits for Press.
const (
	Ask     Mode = "ask"
	Approve Mode = screen.Approve
	Reject  Mode = screen.Reject
)

// What the device shows.
type (
	Screen = screen.Screen
	Field  = screen.Field
)

// Device is one simulated Ledger. It starts unlocked, on the dashboard, with
// blind signing and expert mode on.
type Device struct {
	mu       sync.Mutex // guards all below; held while an app runs, never while a person decides
	mode     Mode
	system   system
	shown    answer
	screenID int
	onScreen func()
	onSwitch func()
	tamper   func(command []byte, reports [][]byte) [][]byte

	channel   uint16
	assembler *framing.Assembler
	command   []byte // the one being answered
	send      func(report []byte)
}

// New returns a device whose prompts are answered as mode says.
func New(mode Mode) *Device {
	d := &Device{mode: mode, onScreen: func() {}, onSwitch: func() {}, send: func([]byte) {}}
	d.system.storage = storage{Settings: Settings{BlindSigning: true, ExpertMode: true}, saved: map[string][]byte{}}
	d.runByHand(d.system.dashboardApp())
	return d
}

func (d *Device) locked(change func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	change()
}

// Connect directs the device's reports to send, which must not call the device.
func (d *Device) Connect(send func(report []byte)) { d.locked(func() { d.send = send }) }

// Write takes one report from the host. Like older firmware, the device echoes
// the channel and pings, and drops whatever arrives during a prompt.
func (d *Device) Write(report []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(report) != framing.ReportSize || d.shown.approve != nil {
		return
	}
	if channel := binary.BigEndian.Uint16(report); d.assembler == nil || channel != d.channel {
		d.channel, d.assembler = channel, framing.HID(channel).Assembler()
	}
	if framing.HID(d.channel).IsPing(report) {
		d.assembler.Reset()
		d.send(report)
		return
	}
	if command, _ := d.assembler.Add(report); command != nil { // firmware meets broken framing with silence
		d.command = command
		d.respond(d.system.answer(command))
	}
}

func (d *Device) respond(a answer) {
	switch {
	case a.approve != nil && d.mode == Approve:
		d.respond(a.approve())
	case a.approve != nil && d.mode == Reject:
		d.respond(a.reject())
	default:
		d.show(a)
		if a.approve == nil && !a.silent {
			d.reply(a.reply)
		}
		if d.system.switched {
			d.system.switched = false
			d.onSwitch()
		}
	}
}

func (d *Device) show(a answer) {
	if a.title == "" && d.shown.title == "" && !d.system.switched {
		return
	}
	d.shown = a
	d.screenID++
	d.onScreen()
}

func (d *Device) reply(reply framing.Reply) {
	reports, _ := framing.HID(d.channel).Split(reply.Bytes()) // no reply comes near the size limit
	if d.tamper != nil {
		reports = d.tamper(d.command, reports)
	}
	for _, report := range reports {
		d.send(report)
	}
}

// Screen returns what the device shows now.
func (d *Device) Screen() Screen {
	d.mu.Lock()
	defer d.mu.Unlock()
	return Screen{
		ID: d.screenID, App: d.system.running.name, Title: d.shown.title,
		Fields: append([]Field{}, d.shown.fields...), Prompting: d.shown.approve != nil,
	}
}

// OnScreen has changed called at each change of the screen. It must not call the device.
func (d *Device) OnScreen(changed func()) { d.locked(func() { d.onScreen = changed }) }

// Press answers the prompt on the screen with that id.
func (d *Device) Press(screenID int, decision Mode) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.shown.approve == nil || screenID != d.screenID:
		return apps.Errorf(apps.InvalidRequest, "That prompt is no longer on the simulator's screen. Read the screen again.")
	case decision == Approve:
		d.respond(d.shown.approve())
	default:
		d.respond(d.shown.reject())
	}
	return nil
}

// Launch starts an app afresh, as the user does with the buttons.
func (d *Device) Launch(name string) error {
	wanted, found := findApp(name)
	if !found {
		return fmt.Errorf("the simulator has no app named %q", name)
	}
	d.locked(func() { d.runByHand(wanted) })
	return nil
}

// runByHand starts an app without a command, and so without a word to OnSwitch.
func (d *Device) runByHand(a app) {
	d.system.run(a)
	d.show(answer{})
	d.system.switched = false
}

// Exchange makes the device an apps.Exchanger, without reports. A prompt is
// rejected unless the mode is Approve.
func (d *Device) Exchange(_ context.Context, apdu framing.APDU, _ apps.Wait) (framing.Reply, error) {
	raw, err := apdu.Bytes()
	if err != nil {
		return framing.Reply{}, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	a := d.system.answer(raw)
	for a.approve != nil {
		if d.mode == Approve {
			a = a.approve()
		} else {
			a = a.reject()
		}
	}
	if a.silent {
		return framing.Reply{}, errors.New("the simulator does not answer this command")
	}
	return a.reply, nil
}
