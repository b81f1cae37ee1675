package usb

import (
	"context"
	"errors"
	"io"

	"github.com/karalabe/hid"

	"apdubridge/framing"
)

// readSliceMs bounds how long a cancelled read goes on. Data ends a read at once.
const readSliceMs = 50

// handle is an open device. One thread makes every call on it, one after the
// other: in the library, Close during a read or write is a use-after-free, and
// Windows cancels only the calling thread's I/O.
type handle struct {
	device hid.Device
	owner  thread
}

func newHandle(device hid.Device) *handle { return &handle{device, newThread()} }

// Write sends the bare 64 bytes: the library adds a report id where the OS wants one.
func (h *handle) Write(report []byte) (err error) {
	attached.setAwaiting(h, true)
	h.owner.do(func() { err = h.write(report) })
	if err != nil {
		attached.resume()
	}
	return err
}

func (h *handle) write(report []byte) error {
	n, err := h.device.Write(report)
	switch {
	case err != nil && err.Error() == "hidapi: Success": // on Windows, its word for a write that completed at once
		return nil
	case err == nil && n < len(report):
		return io.ErrShortWrite
	}
	return err
}

func (h *handle) Read(ctx context.Context) (report []byte, err error) {
	h.owner.do(func() { report, err = h.read(ctx) })
	if err == nil {
		attached.setAwaiting(h, false)
	} else if !errors.Is(err, ctx.Err()) {
		attached.resume()
	}
	return report, err
}

// read never uses the library's Read, which only Close could interrupt.
func (h *handle) read(ctx context.Context) ([]byte, error) {
	report := make([]byte, framing.ReportSize)
	for {
		ended, timeout := ctx.Err(), readSliceMs
		if ended != nil {
			timeout = 0 // returns at once, with a report if one is waiting
		}
		if n, err := h.device.ReadTimeout(report, timeout); err != nil {
			return nil, err
		} else if n > 0 {
			return report[:n], nil
		}
		if ended != nil {
			return nil, ended
		}
	}
}

func (h *handle) Close() {
	h.owner.do(func() { h.device.Close() })
	close(h.owner)
	attached.setAwaiting(h, false)
}
