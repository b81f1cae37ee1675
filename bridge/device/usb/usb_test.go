package usb

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/karalabe/hid"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/framing"
)

// fakeHID answers each read with a report, or with its error.
type fakeHID struct {
	hid.Device
	err    error
	writes int
}

func (*fakeHID) Close() error { return nil }

func (f *fakeHID) Write(report []byte) (int, error) {
	f.writes++
	return f.ReadTimeout(report, 0)
}

func (f *fakeHID) ReadTimeout(report []byte, _ int) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	return len(report), nil
}

func TestWriteThatCompletesAtOnceIsNoFailure(t *testing.T) {
	for text, fails := range map[string]bool{"hidapi: Success": false, "hidapi: WriteFile: (0x0000048F) The device is not connected.": true} {
		fake := &fakeHID{err: errors.New(text)}
		h := newHandle(fake)
		if err := h.Write(make([]byte, framing.ReportSize)); (err != nil) != fails || fake.writes != 1 {
			t.Errorf("%s: got %v after %d writes", text, err, fake.writes)
		}
		h.Close()
	}
}

func TestNothingIsEnumeratedDuringAnExchange(t *testing.T) {
	expectEnumeration := func(when string, want bool) {
		t.Helper()
		enumerated := false
		ports := attached.list(func() []hid.DeviceInfo {
			enumerated = true
			ledger := hid.DeviceInfo{Path: "a", ProductID: 0x4011, UsagePage: apduUsagePage}
			return []hid.DeviceInfo{ledger, ledger, {Path: "fido", UsagePage: 0xF1D0}}
		})
		if enumerated != want || fmt.Sprint(ports) != fmt.Sprint([]device.Port{{Path: "a", Model: "Nano X"}}) {
			t.Errorf("%s: enumerated %v, and listed %v", when, enumerated, ports)
		}
	}
	report := make([]byte, framing.ReportSize)
	h, unplugged := newHandle(&fakeHID{}), newHandle(&fakeHID{err: errors.New("gone")})
	defer unplugged.Close()
	expectEnumeration("while idle", true)
	_ = h.Write(report)
	expectEnumeration("while a reply is awaited", false)
	_, _ = h.Read(t.Context())
	expectEnumeration("after the reply", true)
	_ = h.Write(report)
	_, _ = unplugged.Read(t.Context())
	expectEnumeration("after another device has left", true)
	_ = h.Write(report)
	h.Close()
	expectEnumeration("after closing", true)
}

func TestChannelsDiffer(t *testing.T) {
	seen := map[uint16]bool{}
	for range 10000 {
		channel := newChannel()
		if seen[channel] = true; channel>>8 == 0 || channel == framing.Channel {
			t.Fatalf("channel %04x", channel)
		}
	}
	if len(seen) < 5000 {
		t.Errorf("only %d channels", len(seen))
	}
}

func TestEmptyPathIsNamed(t *testing.T) {
	if _, err := (link{}).Open(t.Context(), device.Port{}); !errors.Is(err, apps.NoUSBAccess) || !strings.Contains(err.Error(), "without a device path") {
		t.Errorf("got %v", err)
	}
}
