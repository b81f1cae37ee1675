package ble

import (
	"bufio"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"

	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

const adapterPath = "/org/bluez/hci0"

// privateBus makes a dbus-daemon of the test's own the system bus.
func privateBus(t *testing.T) {
	if _, err := exec.LookPath("dbus-daemon"); err != nil && os.Getenv("CI") == "" {
		t.Skip("dbus-daemon is not installed")
	}
	dir, _ := os.MkdirTemp("", "bus") // a socket's path must be short
	config := filepath.Join(dir, "bus.conf")
	must(t, os.WriteFile(config, fmt.Appendf(nil, `<busconfig><listen>unix:path=%s/socket</listen><policy context="default">
		<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`, dir), 0o600))
	daemon := exec.Command("dbus-daemon", "--config-file", config, "--nofork", "--print-address")
	out, _ := daemon.StdoutPipe()
	must(t, daemon.Start())
	address, err := bufio.NewReader(out).ReadString('\n')
	must(t, err)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", strings.TrimSpace(address))
	t.Cleanup(func() {
		if shared, err := dbus.SystemBus(); err == nil {
			shared.Close()
		}
		_ = daemon.Process.Kill()
		_ = daemon.Wait()
		os.RemoveAll(dir)
	})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// standIn plays BlueZ.
type standIn struct {
	bus *dbus.Conn

	mu       sync.Mutex
	objects  objects
	radios   []*radio
	scanning bool
	scans    int
}

func startBlueZ(t *testing.T) *standIn {
	privateBus(t)
	bus, err := dbus.ConnectSystemBus()
	must(t, err)
	t.Cleanup(func() { bus.Close() })
	b := &standIn{bus: bus, objects: objects{}}
	must(t, bus.ExportMethodTable(map[string]any{"GetManagedObjects": b.snapshot}, "/", objectsAPI))
	b.add(adapterPath, adapterAPI, map[string]any{"Address": "00:11:22:33:44:55", "Powered": true}, map[string]any{
		"SetDiscoveryFilter": func(map[string]dbus.Variant) *dbus.Error { return nil },
		"StartDiscovery":     b.method(func() { b.scanning, b.scans = true, b.scans+1 }),
		"StopDiscovery":      b.method(func() { b.scanning = false }),
	})
	_, err = bus.RequestName(bluez, 0)
	must(t, err)
	return b
}

func (b *standIn) snapshot() (objects, *dbus.Error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	all := objects{}
	for path, apis := range b.objects {
		for api, p := range apis {
			all[path] = map[string]properties{api: maps.Clone(p)}
		}
	}
	return all, nil
}

// change applies a change, and then has the devices in range advertise if they would.
func (b *standIn) change(apply func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	apply()
	for _, r := range b.radios {
		p := b.objects[r.path][deviceAPI]
		if _, advertised := p["RSSI"]; !b.scanning || !r.inRange {
			delete(p, "RSSI")
		} else if !advertised {
			b.set(r.path, deviceAPI, "RSSI", int16(-50))
		}
	}
}

func (b *standIn) method(apply func()) func() *dbus.Error {
	return func() *dbus.Error { b.change(apply); return nil }
}

func (b *standIn) add(path dbus.ObjectPath, api string, values, methods map[string]any) {
	p := properties{}
	for name, value := range values {
		p[name] = dbus.MakeVariant(value)
	}
	b.change(func() { b.objects[path] = map[string]properties{api: p} })
	get := func(_, name string) (value dbus.Variant, _ *dbus.Error) {
		b.change(func() { value = p[name] })
		return value, nil
	}
	_ = b.bus.ExportMethodTable(map[string]any{"Get": get}, path, propertiesAPI)
	_ = b.bus.ExportMethodTable(methods, path, api)
}

// set needs mu.
func (b *standIn) set(path dbus.ObjectPath, api, name string, value any) {
	b.objects[path][api][name] = dbus.MakeVariant(value)
	_ = b.bus.Emit(path, propertiesAPI+".PropertiesChanged", api, properties{name: dbus.MakeVariant(value)}, []string{})
}

// radio is a simulated Ledger behind a GATT service. Its plain fields are guarded by the stand-in's mu.
type radio struct {
	*standIn
	ledger         *simulator.Device
	path, notifier dbus.ObjectPath
	maxFrame       int

	inRange, notifying, ignoresUs bool
	frameSize, largestWrite       int
	dropDelay                     time.Duration
	connections                   int
	commands                      *framing.Assembler
}

// The services as the notes and the spec give them: id, notify, write.
var (
	published = [3]string{"D973F2E0-B19E-11E2-9E96-0800200C9A66", "D973F2E1-B19E-11E2-9E96-0800200C9A66", "D973F2E2-B19E-11E2-9E96-0800200C9A66"}
	nanoX     = [3]string{"13D63400-2C97-0004-0000-4C6564676572", "13D63400-2C97-0004-0001-4C6564676572", "13D63400-2C97-0004-0002-4C6564676572"}
)

func (b *standIn) addLedger(uuids [3]string, paired bool) *radio {
	r := &radio{standIn: b, ledger: simulator.New(simulator.Approve), inRange: true, maxFrame: 153}
	r.path = dbus.ObjectPath(fmt.Sprintf("%s/dev_DE_F1_00_00_00_%02X", adapterPath, len(b.radios)))
	r.notifier = r.path + "/service0010/char0011"
	uuid := func(i int) map[string]any { return map[string]any{"UUID": strings.ToLower(uuids[i])} }
	b.add(r.path, deviceAPI,
		map[string]any{"UUIDs": []string{"00001801-0000-1000-8000-00805f9b34fb", strings.ToLower(uuids[0])}, "Paired": paired, "Connected": false, "ServicesResolved": false},
		map[string]any{"Connect": r.connect, "Disconnect": r.disconnect})
	b.add(r.path+"/service0010", "org.bluez.GattService1", uuid(0), nil)
	b.add(r.notifier, attributeAPI, uuid(1), map[string]any{"StartNotify": b.method(func() { r.notifying = true })})
	b.add(r.path+"/service0010/char0014", attributeAPI, uuid(2), map[string]any{"WriteValue": r.write})

	replies := framing.HID(framing.Channel).Assembler()
	r.ledger.Connect(func(report []byte) {
		if reply, _ := replies.Add(report); reply != nil {
			b.change(func() { r.notify(reply) })
		}
	})
	b.change(func() { b.radios = append(b.radios, r) })
	return r
}

func (r *radio) connect() (failure *dbus.Error) {
	r.change(func() {
		if !r.inRange {
			failure = dbus.NewError("org.bluez.Error.Failed", nil)
			return
		}
		codec, _ := framing.BLE(r.maxFrame)
		r.connections, r.frameSize, r.commands = r.connections+1, 20, codec.Assembler()
		r.set(r.path, deviceAPI, "Connected", true)
		r.set(r.path, deviceAPI, "ServicesResolved", true)
	})
	return failure
}

// disconnect answers once the link is down. BlueZ drops it on a timer, which nothing cancels.
func (r *radio) disconnect() *dbus.Error {
	var delay time.Duration
	r.change(func() { delay = r.dropDelay })
	time.Sleep(delay)
	r.change(r.drop)
	return nil
}

func (r *radio) drop() {
	r.notifying = false
	r.set(r.path, deviceAPI, "ServicesResolved", false)
	r.set(r.path, deviceAPI, "Connected", false)
}

func (r *radio) write(frame []byte, _ map[string]dbus.Variant) (failure *dbus.Error) {
	var command []byte
	r.change(func() {
		switch r.largestWrite = max(r.largestWrite, len(frame)); {
		case !property[bool](r.objects[r.path][deviceAPI], "Connected") || len(frame) > r.frameSize:
			failure = dbus.NewError("org.bluez.Error.Failed", nil)
		case !r.notifying || r.ignoresUs:
		case frame[0] == 0x08:
			r.frameSize = r.maxFrame
			r.set(r.notifier, attributeAPI, "Value", []byte{0x08, 0, 0, byte(r.maxFrame), 1, byte(r.maxFrame)})
		default:
			command, _ = r.commands.Add(frame)
		}
	})
	if command != nil {
		reports, _ := framing.HID(framing.Channel).Split(command)
		for _, report := range reports {
			r.ledger.Write(report)
		}
	}
	return failure
}

func (r *radio) notify(reply []byte) {
	codec, _ := framing.BLE(r.frameSize)
	frames, _ := codec.Split(reply)
	for _, frame := range frames {
		if r.notifying {
			r.set(r.notifier, attributeAPI, "Value", frame)
		}
	}
}
