// Package usb reaches Ledgers through USB HID.
package usb

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"sync"
	"time"

	"github.com/karalabe/hid"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/framing"
)

const (
	ledgerVendor = 0x2C97

	// A new device cannot be opened until the OS has set it up and udev has granted access.
	openPatience = 1500 * time.Millisecond
	openRetry    = 100 * time.Millisecond

	listInterval = 300 * time.Millisecond // where the OS does not tell of changes
)

var (
	errBusy = apps.Errorf(apps.DeviceBusy,
		"Another program is using the Ledger. Close Ledger Live, other wallet programs, and browser tabs that use it, then try again.")
	// macOS makes a path of a registry id, which it can fail to read.
	errNoPath = apps.Errorf(apps.NoUSBAccess,
		"The system lists the Ledger without a device path, so it cannot be opened. Replug it, without a hub; if that does not help, restart the computer.")
	errUnplugged = apps.Errorf(apps.Disconnected, "The Ledger was disconnected. Plug it in and try again.")
)

type link struct{}

// New returns the USB link, or an error in a build that has no USB support.
func New() (device.Link, error) {
	if !hid.Supported() {
		return nil, errors.New("this build has no USB support and would never find a Ledger; build it with CGO_ENABLED=1 and a C compiler")
	}
	return link{}, nil
}

// CheckAccess says what keeps this account from a listed Ledger, without sending it anything.
func CheckAccess(port device.Port) error {
	if port.Path == "" {
		return errNoPath
	}
	return checkAccess(port)
}

func (link) Name() string { return "usb" }

func (link) Open(ctx context.Context, port device.Port) (device.Conn, error) {
	if port.Path == "" {
		return nil, errNoPath
	}
	for deadline := time.Now().Add(openPatience); isAttached(port); {
		var opened hid.Device
		var err error
		libraryThread().do(func() { opened, err = hid.DeviceInfo{Path: port.Path}.Open() })
		if err == nil {
			return framed(newHandle(opened), port)
		}
		if time.Now().After(deadline) {
			return nil, cmp.Or(checkAccess(port), errBusy)
		}
		select {
		case <-time.After(openRetry):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	return nil, errUnplugged
}

// framed checks the port once more: a path can pass to another device while it is being opened.
func framed(h *handle, port device.Port) (device.Conn, error) {
	if !isAttached(port) {
		h.Close()
		return nil, errUnplugged
	}
	return device.Framed(h, framing.HID(newChannel())), nil
}

// newChannel tells this opening's replies from those to other programs, and to
// earlier openings. Its first byte is neither zero nor that of the usual channel.
func newChannel() uint16 {
	const lowest = 0x0200
	return uint16(lowest + rand.IntN(1<<16-lowest))
}

// thread runs jobs one at a time on one OS thread, until it is closed.
type thread chan func()

func newThread() thread {
	t := make(thread)
	go func() {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		for job := range t {
			job()
		}
	}()
	return t
}

func (t thread) do(job func()) {
	done := make(chan struct{})
	t <- func() { job(); close(done) }
	<-done
}

// libraryThread makes every Enumerate and Open call, and never ends: on macOS
// the HID manager belongs to the thread that first used it.
var libraryThread = sync.OnceValue(newThread)

func poll(ctx context.Context, changed func()) {
	ticker := time.NewTicker(listInterval)
	defer ticker.Stop()
	for {
		changed()
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
}

// modelOf names the model of a product id, whose low byte changes with the
// running app. An id that we do not know is a Ledger all the same.
func modelOf(product uint16) string {
	family := product >> 8
	if family == 0 { // the ids of old firmware
		family = product << 4
	}
	return map[uint16]string{
		0x00: "Blue", 0x10: "Nano S", 0x40: "Nano X", 0x50: "Nano S Plus", 0x60: "Stax", 0x70: "Flex", 0x80: "Nano Gen5",
	}[family]
}
