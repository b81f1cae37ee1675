package usb

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"apdubridge/apps"
	"apdubridge/bridge/device"
)

const sysfs = "/sys/bus/usb/devices"

// List reads sysfs, because the library's Enumerate talks to every Ledger,
// which can disturb one at a prompt.
func (link) List() []device.Port { return listPorts(sysfs) }

// listPorts gives each Ledger's interface 0, which carries APDUs; FIDO has another.
// An interface's name in sysfs, such as 1-1:1.0, is also the library's path.
func listPorts(root string) (ports []device.Port) {
	interfaces, _ := filepath.Glob(filepath.Join(root, "*:*.0")) // the pattern is valid
	for _, dir := range interfaces {
		path := filepath.Base(dir)
		name, _, _ := strings.Cut(path, ":")
		parent := filepath.Join(root, name)
		if number(parent, "idVendor", 16) != ledgerVendor || number(dir, "bInterfaceClass", 16) != classHID {
			continue
		}
		bus, address, product := number(parent, "busnum", 10), number(parent, "devnum", 10), number(parent, "idProduct", 16)
		if bus >= 0 && address >= 0 && product >= 0 {
			node := fmt.Sprintf("/dev/bus/usb/%03d/%03d", bus, address)
			ports = append(ports, device.Port{Path: path, Instance: node, Model: modelOf(uint16(product))})
		}
	}
	return ports
}

const classHID = 3

// number reads an attribute, and gives -1 if it has gone with its device.
func number(dir, attribute string, base int) int {
	text, _ := os.ReadFile(filepath.Join(dir, attribute))
	n, err := strconv.ParseUint(string(bytes.TrimSpace(text)), base, 16)
	if err != nil {
		return -1
	}
	return int(n)
}

// Watch sleeps until the kernel tells of a USB change. It polls only where those events are barred.
func (link) Watch(ctx context.Context, changed func()) {
	if err := watchKernel(ctx, changed); err != nil && ctx.Err() == nil {
		poll(ctx, changed)
	}
}

func watchKernel(ctx context.Context, changed func()) error {
	const kernelEvents = 1
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_KOBJECT_UEVENT)
	if err != nil {
		return err
	}
	events := os.NewFile(uintptr(fd), "uevents")
	defer events.Close()
	if err := unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: kernelEvents}); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { events.Close() })()
	changed()
	for event := make([]byte, 4096); ; {
		n, err := events.Read(event)
		overflowed := errors.Is(err, unix.ENOBUFS)
		if err != nil && !overflowed {
			return err
		}
		if overflowed || bytes.Contains(event[:n], []byte("\x00SUBSYSTEM=usb\x00")) {
			changed()
		}
	}
}

func isAttached(port device.Port) bool { return slices.Contains(listPorts(sysfs), port) }

// checkAccess tries the device's node, since the library has one error for every cause.
func checkAccess(port device.Port) error {
	node, err := os.OpenFile(port.Instance, os.O_RDWR, 0)
	switch {
	case err == nil:
		node.Close()
		return nil
	case errors.Is(err, fs.ErrPermission):
		return apps.Errorf(apps.NoUSBAccess,
			"This account may not use the Ledger, because the udev rule is missing. Run \"apdubridge install\", do what it says, and replug the Ledger.")
	case isAttached(port):
		return apps.Errorf(apps.NoUSBAccess, "The Ledger is plugged in, but %s is out of reach. Run the bridge outside any container or sandbox.", port.Instance)
	}
	return errUnplugged
}
