package usb_test

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/internal/simulator"
	"apdubridge/internal/testkit/bridgetest"
	"apdubridge/internal/testkit/recordings"
)

type object = bridgetest.Object

// rig is the binary that APDUBRIDGE_BIN names, in a virtual machine with virtual USB devices.
type rig struct {
	t             *testing.T
	address, twin string // of the bridge, and of a second one if that is started
	program       string
	process       *exec.Cmd

	mu      sync.Mutex
	control *bufio.ReadWriter
}

func listen(t *testing.T) (net.Listener, int) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	return listener, listener.Addr().(*net.TCPAddr).Port
}

func startRig(t *testing.T, account string) *rig {
	run, binary := recordings.Shared(t, "usb-rig", "run"), os.Getenv("APDUBRIDGE_BIN")
	if binary == "" {
		t.Skip("APDUBRIDGE_BIN does not name the binary to try")
	}
	first, port := listen(t)
	second, twinPort := listen(t)
	first.Close()
	second.Close()
	socket := filepath.Join(t.TempDir(), "s")
	r := &rig{t: t, address: first.Addr().String(), twin: second.Addr().String(), program: "/app/" + filepath.Base(binary)}
	r.process = exec.Command(run, "--as", account, "--control", socket, "--timeout", "9m",
		"--forward", fmt.Sprintf("%d:11415", port), "--forward", fmt.Sprintf("%d:11416", twinPort),
		binary, "serve", "--no-browser", "--state-dir", "/tmp/state", "--allow", bridgetest.Origin)
	r.process.Stdout, r.process.Stderr = t.Output(), t.Output()
	if err := r.process.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = r.process.Process.Signal(syscall.SIGTERM)
		if err := r.process.Wait(); err != nil {
			t.Errorf("the bridge did not stop cleanly: %v", err)
		}
	})
	bridgetest.Open(t, r.address)
	conn, err := net.Dial("unix", socket)
	if err != nil {
		t.Fatal(err)
	}
	r.control = bufio.NewReadWriter(bufio.NewReader(conn), bufio.NewWriter(conn))
	return r
}

func (r *rig) do(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	fmt.Fprintf(r.control, format+"\n", args...)
	_ = r.control.Flush()
	answer, _ := r.control.ReadString('\n')
	if !strings.HasPrefix(answer, "ok") {
		r.t.Errorf("%s: %s", fmt.Sprintf(format, args...), answer)
	}
}

// scene runs a test with no device plugged in.
func (r *rig) scene(name string, test func(*testing.T, *bridgetest.Page)) {
	r.t.Run(name, func(t *testing.T) {
		page := bridgetest.Open(t, r.address)
		bridgetest.Eventually(t, "no device", func() bool { return len(page.Devices()) == 0 })
		test(t, page)
	})
}

// cabled is a simulated Ledger that the rig can plug in.
type cabled struct {
	*simulator.Device
	rig        *rig
	port, slot int
}

func (r *rig) newLedger(t *testing.T, mode simulator.Mode) *cabled {
	listener, port := listen(t)
	d := &cabled{Device: simulator.New(mode), rig: r, port: port}
	go func() { _ = d.Serve(listener) }()
	t.Cleanup(d.unplug)
	return d
}

func (d *cabled) plug(slot int, product string) *cabled {
	d.slot = slot
	d.rig.do("plug %d %d:%s", slot, d.port, product)
	return d
}

func (d *cabled) unplug() { d.rig.do("unplug %d", d.slot) }

// returnAt makes the device vanish at an app switch, and come back 1.5 s later.
func (d *cabled) returnAt(slot int, product string) {
	d.OnSwitch(func() {
		go func() {
			d.unplug()
			time.Sleep(1500 * time.Millisecond)
			d.plug(slot, product)
		}()
	})
}

func (d *cabled) approve(t *testing.T) {
	if err := d.Press(bridgetest.AwaitPrompt(t, d.Device), simulator.Approve); err != nil {
		t.Fatal(err)
	}
}

func TestRig(t *testing.T) {
	r := startRig(t, "user")
	r.scene("the three requests", func(t *testing.T, page *bridgetest.Page) {
		r.newLedger(t, simulator.Approve).plug(0, "5011")
		page.Await("device.attached")
		page.Headline()
		page.Send("device.ping", nil).Gives("milliseconds")
	})
	r.scene("plug, unlock, open the app", func(t *testing.T, page *bridgetest.Page) {
		d := r.newLedger(t, simulator.Ask)
		d.Lock()
		page.Send("ethereum.getAddress", object{"waitMs": 120000}).Await("connect-device")
		d.plug(0, "5011")
		page.Await("unlock")
		d.Unlock()
		d.approve(t)
		if page.Gives(bridgetest.Address); page.Steps() != "connect-device unlock open-app" {
			t.Errorf("the page was told %q", page.Steps())
		}
	})
	r.scene("re-enumeration", func(t *testing.T, page *bridgetest.Page) {
		d := r.newLedger(t, simulator.Approve).plug(0, "a011") // no known model
		id := page.Devices()[0].ID
		d.returnAt(1, "a000")
		page.Send("ethereum.getAddress", nil).Gives(bridgetest.Address)
		d.returnAt(1, "a000")
		page.Send("ton.getVersion", nil).Gives("2.8.1")
		if listed := page.Devices(); len(listed) != 1 || listed[0].ID != id {
			t.Errorf("%s became %+v", id, listed)
		}
	})
	r.scene("unplugged at a prompt", func(t *testing.T, page *bridgetest.Page) {
		d := r.newLedger(t, simulator.Ask).plug(0, "5011")
		page.Send("ethereum.signMessage", object{"text": "hello", "waitMs": 120000})
		d.approve(t)
		page.Await("confirm")
		bridgetest.AwaitPrompt(t, d.Device)
		d.unplug()
		page.Fails(apps.Disconnected, "")
		d.Restart()
		d.plug(0, "5011")
		page.Send("device.getApp", nil).Gives("BOLOS") // a prompt would have left this unanswered
	})
	r.scene("another program", func(t *testing.T, page *bridgetest.Page) {
		r.newLedger(t, simulator.Approve).plug(0, "5011")
		r.do("sh %s serve --port 11416 --state-dir /tmp/twin --allow %s >/dev/null 2>&1 &", r.program, bridgetest.Origin)
		other := bridgetest.Open(t, r.twin)
		other.Send("device.acquire", nil).Gives("{}")
		page.Send("device.getApp", nil).Fails(apps.DeviceBusy, "Close Ledger Live")
		for _, turn := range [][2]*bridgetest.Page{{other, page}, {page, other}} {
			turn[0].Send("device.release", nil).Gives("{}")
			time.Sleep(3 * time.Second)
			turn[1].Send("device.getApp", nil).Gives("BOLOS")
		}
	})
	r.scene("two devices", func(t *testing.T, page *bridgetest.Page) {
		first, second := r.newLedger(t, simulator.Ask).plug(0, "5011"), r.newLedger(t, simulator.Approve)
		id := page.Devices()[0].ID
		second.plug(1, "5011")
		otherID := page.Devices()[1].ID
		page.Send("device.getApp", nil).Fails(apps.SeveralDevices, "device")
		first.returnAt(0, "5000")
		second.returnAt(1, "5000")
		page.Send("flow.getVersion", object{"device": id}).Await("open-app")
		other := bridgetest.Open(t, r.address)
		other.Send("ethereum.getAddress", object{"device": otherID}).Gives(bridgetest.Address)
		first.approve(t)
		page.Gives("0.15.0")
		page.Send("device.getApp", object{"device": otherID}).Gives("Ethereum")
	})
}

func TestRigWithoutTheUdevRule(t *testing.T) {
	r := startRig(t, "denied")
	r.newLedger(t, simulator.Approve).plug(0, "5011")
	bridgetest.Open(t, r.address).Send("ethereum.getAddress", nil).Fails(apps.NoUSBAccess, "udev rule")
}
