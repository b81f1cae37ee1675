package cli

import (
	"context"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/bridge"
	"apdubridge/bridge/device"
	"apdubridge/internal/simulator"
)

// barredLink lists a device that cannot be opened.
type barredLink struct {
	device.Link
	kind apps.Kind
}

func (l barredLink) Open(context.Context, device.Port) (device.Conn, error) {
	return nil, apps.Errorf(l.kind, "Do this.")
}

func bridgeWith(t *testing.T, link device.Link) *options {
	return bridgeOnFreePort(t, bridge.Config{Version: currentVersion(), Links: []device.Link{link}})
}

// verdicts shortens a report to "ok Service, FAIL Port" and so on.
func verdicts(report string) string {
	var short []string
	for line := range strings.Lines(report) {
		short = append(short, strings.Join(strings.Fields(line)[:2], " "))
	}
	return strings.Join(short, ", ")
}

func TestDoctorNamesTheHurdle(t *testing.T) {
	working := func() device.Link { return simulator.NewBus(simulator.New(simulator.Approve)) }
	locked := simulator.New(simulator.Approve)
	locked.Lock()
	for want, link := range map[string]device.Link{
		"- Device, ok Permission, ok Sharing, ok Lock, ok App":  working(),
		"FAIL Device, - Permission, - Sharing, - Lock, - App":   simulator.NewBus(),
		"- Device, FAIL Permission, - Sharing, - Lock, - App":   barredLink{working(), apps.NoUSBAccess},
		"- Device, ok Permission, FAIL Sharing, - Lock, - App":  barredLink{working(), apps.DeviceBusy},
		"- Device, ok Permission, ok Sharing, FAIL Lock, - App": simulator.NewBus(locked),
		"- Device, - Permission, - Sharing, - Lock, FAIL App":   barredLink{working(), apps.DeviceError},
	} {
		var out strings.Builder
		r := &report{out: &out}
		r.devices(t.Context(), bridgeWith(t, link))
		if verdicts(out.String()) != want || (r.outcome() != nil) != strings.Contains(want, "FAIL") {
			t.Errorf("want %s; got %v and\n%s", want, r.outcome(), &out)
		}
	}
}

func TestDoctorDoesNotQueueBehindAPage(t *testing.T) {
	o := bridgeWith(t, simulator.NewBus(simulator.New(simulator.Approve)))
	holder, err := o.dial(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer holder.Close()
	err = holder.WriteJSON(map[string]any{"jsonrpc": "2.0", "id": 1, "method": "device.acquire"})
	for m := (message{}); err == nil && m.Result == nil; {
		err = holder.ReadJSON(&m)
	}
	var out strings.Builder
	r := &report{out: &out}
	r.devices(t.Context(), o)
	if err != nil || r.problems != 0 || !strings.Contains(out.String(), "In use by a local program") {
		t.Errorf("got %v and\n%s", err, &out)
	}
}

func TestDoctorOnTheServiceAndBluetooth(t *testing.T) {
	var out strings.Builder
	r := &report{out: &out}
	r.service(serviceState{installed: true, running: true, answering: true})
	r.service(serviceState{answering: true})
	r.service(serviceState{installed: true})
	r.service(serviceState{})
	r.bluetooth(nil, true)
	r.bluetooth(errors.New("off"), false)
	r.bluetooth(errors.New("off"), true)
	if want := "ok Service, - Service, FAIL Service, FAIL Service, ok Bluetooth, - Bluetooth, FAIL Bluetooth"; verdicts(out.String()) != want {
		t.Errorf("want %s; got\n%s", want, &out)
	}
	wantMention(t, r.outcome(), "3 problems")
}

func TestDoctorOnThePort(t *testing.T) {
	free, err := new(options).listen()
	if err != nil {
		t.Fatal(err)
	}
	cases := map[string]*options{
		"ok    Port        Version " + currentVersion(): bridgeOnFreePort(t, bridge.Config{Version: currentVersion()}),
		"-     Port        Version 0.0.1":               bridgeOnFreePort(t, bridge.Config{Version: "0.0.1"}),
		"another program":                               strangerOnFreePort(t, http.NotFound),
		"is free":                                       optionsAt(free[0]),
	}
	for _, listener := range free {
		listener.Close()
	}
	for want, o := range cases {
		var out strings.Builder
		version, err := o.findBridge()
		(&report{out: &out}).port(o.address(), version, err)
		if !strings.Contains(out.String(), want) {
			t.Errorf("want %q in %q", want, &out)
		}
	}
}

func TestDoctorCannotTellOfSharingOnWindows(t *testing.T) {
	var out strings.Builder
	(&report{out: &out}).pass(sharingOn("windows"), sharingOn("darwin"))
	if verdicts(out.String()) != "- Sharing, ok Sharing" || !strings.Contains(out.String(), "Cannot tell") {
		t.Errorf("got\n%s", &out)
	}
}

func TestDoctorOnTheExtensionAndChosenAccounts(t *testing.T) {
	const paired = "chrome-extension://abcdefghijklmnopabcdefghijklmnop"
	const account = `{"chain": "ethereum", "path": "44'/60'/0'/0/0", "address": "0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D"}`
	o := &options{stateDir: t.TempDir()}
	for file, wanted := range map[string][]string{
		`{"version": 1, "sites": {"https://a.example": ["ton"]}}`: {"-     Extension   Not paired", "1 stored, with 0 chosen accounts"},
		`{"version": 2, "sites": {"https://a.example": ["ton"], "` + paired + `": ["extension"]}, "accounts": {"https://b.example": [` + account + `]}}`: {
			"ok    Extension   Paired: " + paired, "2 stored, with 1 chosen account.",
		},
	} {
		if err := os.WriteFile(filepath.Join(o.stateDir, "sites.json"), []byte(file), 0o600); err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		(&report{out: &out}).sites(o)
		for _, want := range wanted {
			if !strings.Contains(out.String(), want) {
				t.Errorf("want %q in\n%s", want, &out)
			}
		}
	}
}

func TestHomePageGetsFindingsWithoutAWordToTheDevice(t *testing.T) {
	o := &options{simulate: "approve", stateDir: t.TempDir()}
	config, err := o.config()
	if err != nil {
		t.Fatal(err)
	}
	config.Simulator.(*simulator.Device).Tamper(func(command []byte, reports [][]byte) [][]byte {
		t.Errorf("the device was sent %x", command)
		return reports
	})
	if err := os.WriteFile(filepath.Join(o.stateDir, "sites.json"), []byte("{"), 0o600); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, finding := range config.Doctor() {
		got = append(got, finding.Verdict+" "+finding.Topic)
	}
	if want := "note Service, note Extension, fail Sites"; strings.Join(got, ", ") != want {
		t.Errorf("got %q, want %s", got, want)
	}
}

func TestDoctorHasEveryLine(t *testing.T) {
	o := bridgeWith(t, simulator.NewBus(simulator.New(simulator.Approve)))
	o.stateDir = t.TempDir()
	// The machine's own service manager and Bluetooth stay out of it.
	for _, variable := range []string{"HOME", "XDG_CONFIG_HOME", "PATH"} {
		t.Setenv(variable, o.stateDir)
	}
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path="+filepath.Join(o.stateDir, "none"))
	var out strings.Builder
	if err := o.doctor(t.Context(), &out); err != nil {
		t.Errorf("got %v and\n%s", err, &out)
	}
	for _, topic := range strings.Fields("Service Port USB Bluetooth Device Permission Sharing Lock App Extension Sites") {
		if strings.Count(verdicts(out.String()), " "+topic) != 1 {
			t.Errorf("want one line on %s in\n%s", topic, &out)
		}
	}

	if err := os.WriteFile(filepath.Join(o.stateDir, "sites.json"), []byte("{"), 0o600); err != nil {
		t.Fatal(err)
	}
	wantMention(t, o.doctor(t.Context(), &out), "1 problem")
	if !strings.HasSuffix(verdicts(out.String()), "FAIL Sites") {
		t.Errorf("a broken sites.json gave\n%s", &out)
	}
}
