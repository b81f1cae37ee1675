//go:build linux

// Command usbledger plugs the simulator into this machine's kernel as a USB
// device, until it is ended. It plays the far end of USB/IP, so it needs root
// and the module vhci-hcd. It is meant for the test guest.
package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"sync"
	"syscall"

	"apdubridge/internal/simulator"
)

const (
	submit, unlink, submitted, unlinked = 1, 2, 3, 4 // USB/IP commands and their answers
	toHost                              = 1
	fullSpeed                           = 2
	getDescriptor                       = 6
)

// A header starts every USB/IP message, in big-endian order.
type header struct {
	Command, Sequence, Device, Direction, Endpoint uint32

	Argument int32 // flags of a submit, the sequence number to unlink, or the status of an answer
	Length   int32
	_        [3]int32
	Setup    [8]byte
}

// One unnumbered 64-byte report each way, on Ledger's usage page FFA0.
var reportDescriptor = []byte{
	0x06, 0xa0, 0xff, 0x09, 1, 0xa1, 1,
	0x09, 3, 0x15, 0, 0x26, 0xff, 0, 0x75, 8, 0x95, 64, 0x81, 8,
	0x09, 4, 0x15, 0, 0x26, 0xff, 0, 0x75, 8, 0x95, 64, 0x91, 8,
	0xc0,
}

// descriptors is keyed by type: device (2c97:5011, no strings), configuration, HID report.
var descriptors = map[byte][]byte{
	1: {18, 1, 0, 2, 0, 0, 0, 64, 0x97, 0x2c, 0x11, 0x50, 1, 2, 0, 0, 0, 1},
	2: {
		9, 2, 41, 0, 1, 1, 0, 0x80, 50,
		9, 4, 0, 0, 2, 3, 0, 0, 0,
		9, 0x21, 0x11, 1, 0, 1, 0x22, byte(len(reportDescriptor)), 0,
		7, 5, 0x82, 3, 64, 0, 1,
		7, 5, 0x02, 3, 64, 0, 1,
	},
	0x22: reportDescriptor,
}

// A cable pairs the device's reports with the kernel's pending reads.
type cable struct {
	kernel io.ReadWriter

	mu      sync.Mutex // guards writes to kernel, and what follows; never held while calling the device
	reads   []uint32
	reports [][]byte
}

func main() {
	ends, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		log.Fatal(err)
	}
	attach := fmt.Appendf(nil, "0 %d 1 %d", ends[0], fullSpeed) // port, socket, device id, speed
	if err := os.WriteFile("/sys/devices/platform/vhci_hcd.0/attach", attach, 0); err != nil {
		log.Fatal(err)
	}
	c := &cable{kernel: os.NewFile(uintptr(ends[1]), "usbip")}
	log.Fatal(c.serve(simulator.New(simulator.Approve)))
}

func (c *cable) serve(device *simulator.Device) error {
	device.Connect(func(report []byte) {
		c.locked(func() { c.reports = append(c.reports, bytes.Clone(report)) })
	})
	for {
		var h header
		if err := binary.Read(c.kernel, binary.BigEndian, &h); err != nil {
			return err
		}
		var data []byte
		if h.Command == submit && h.Direction != toHost {
			data = make([]byte, h.Length)
			if _, err := io.ReadFull(c.kernel, data); err != nil {
				return err
			}
		}
		c.locked(func() { c.handle(h) })
		if h.Endpoint != 0 && data != nil {
			device.Write(data)
		}
	}
}

func (c *cable) handle(h header) {
	answer := header{Command: submitted, Sequence: h.Sequence}
	var data []byte
	switch {
	case h.Command == unlink:
		answer.Command = unlinked
		if i := slices.Index(c.reads, uint32(h.Argument)); i >= 0 {
			c.reads = slices.Delete(c.reads, i, i+1)
			answer.Argument = -int32(syscall.ECONNRESET)
		}
	case h.Direction != toHost:
		answer.Length = h.Length
	case h.Endpoint != 0:
		c.reads = append(c.reads, h.Sequence)
		return
	case h.Setup[1] == getDescriptor && descriptors[h.Setup[3]] != nil:
		data = descriptors[h.Setup[3]]
		data = data[:min(len(data), int(h.Length))]
		answer.Length = int32(len(data))
	default:
		answer.Argument = -int32(syscall.EPIPE) // a stall
	}
	c.send(answer, data)
}

// locked makes a change, and then completes the reads for which there is a report.
func (c *cable) locked(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
	for ; len(c.reads) > 0 && len(c.reports) > 0; c.reads, c.reports = c.reads[1:], c.reports[1:] {
		c.send(header{Command: submitted, Sequence: c.reads[0], Length: int32(len(c.reports[0]))}, c.reports[0])
	}
}

func (c *cable) send(h header, data []byte) {
	message, err := binary.Append(nil, binary.BigEndian, h)
	if err == nil {
		_, err = c.kernel.Write(append(message, data...))
	}
	if err != nil {
		log.Fatal(err)
	}
}
