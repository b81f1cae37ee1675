package usb

import (
	"slices"
	"sync"

	"github.com/karalabe/hid"

	"apdubridge/bridge/device"
)

const apduUsagePage = 0xFFA0

// census lists devices through the library, for systems that have no quieter
// way. The library asks each Ledger for its strings, which may upset one that
// is at work, so the last list stands while a reply is awaited.
type census struct {
	mu       sync.Mutex // held while the library enumerates, so that no exchange starts meanwhile
	ports    []device.Port
	awaiting []*handle
}

var attached census

func (c *census) list(enumerate func() []hid.DeviceInfo) []device.Port {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.awaiting) > 0 {
		return c.ports
	}
	c.ports = nil
	for _, info := range enumerate() {
		isAPDU := info.UsagePage == apduUsagePage || (info.UsagePage == 0 && info.Interface == 0)
		port := device.Port{Path: info.Path, Model: modelOf(info.ProductID)}
		if isAPDU && !slices.Contains(c.ports, port) { // macOS lists an interface once for each usage
			c.ports = append(c.ports, port)
		}
	}
	return c.ports
}

func (c *census) setAwaiting(h *handle, awaits bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.awaiting = slices.DeleteFunc(c.awaiting, func(other *handle) bool { return other == h })
	if awaits {
		c.awaiting = append(c.awaiting, h)
	}
}

// resume is for when a device has left. It may be back from an app switch
// long before another device's prompt is answered.
func (c *census) resume() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.awaiting = nil
}
