package bridge

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

// slowLedger is a link to one device that answers each command in turn, after a lag.
type slowLedger struct {
	*simulator.Bus
	commands chan []byte
	replies  device.Inbox
	lag      atomic.Int64 // negative: it loses the command
}

func (l *slowLedger) Open(context.Context, device.Port) (device.Conn, error) { return l, nil }
func (l *slowLedger) Send(apdu []byte) error                                 { l.commands <- apdu; return nil }
func (l *slowLedger) Receive(ctx context.Context) ([]byte, error)            { return l.replies.Read(ctx) }
func (l *slowLedger) Close()                                                 {}
func (l *slowLedger) setLag(lag time.Duration)                               { l.lag.Store(int64(lag)) }

// withSlowLedger runs a test on firmware that can say which app is open, and on firmware that cannot.
func withSlowLedger(t *testing.T, test func(t *testing.T, ledger *slowLedger, page *tab)) {
	for _, old := range []bool{false, true} {
		t.Run(fmt.Sprint("old=", old), func(t *testing.T) {
			bubble(t, func(t *testing.T) {
				ledger := simulator.New(simulator.Approve)
				expect(t, "launch", ledger.Launch("Ethereum"), nil)
				l := &slowLedger{Bus: simulator.NewBus(ledger), commands: make(chan []byte, 64), replies: make(device.Inbox, 64)}
				go l.run(ledger, old)
				t.Cleanup(func() { close(l.commands); pass(time.Hour) })
				test(t, l, start(t, Config{Links: []device.Link{l}}).open(dapp))
			})
		})
	}
}

func (l *slowLedger) run(ledger *simulator.Device, old bool) {
	for command := range l.commands {
		lag := time.Duration(l.lag.Load())
		time.Sleep(lag)
		apdu, _ := framing.ParseAPDU(command)
		reply, _ := ledger.Exchange(context.Background(), apdu, apps.MayPrompt)
		if old && apdu.CLA == 0xB0 {
			reply = framing.Reply{Status: 0x6E00}
		}
		if lag >= 0 {
			l.replies <- reply.Bytes()
		}
	}
}

func expectOwnReplies(t *testing.T, page *tab) {
	t.Helper()
	expect(t, "reply", page.exchange(getConfig).wait().ok()["data"], firmwareConfig)
	expect(t, "next reply", page.exchange("e077000000").wait().ok()["status"], "6d00")
}

func TestSlowDeviceIsAskedTwiceAndStaysInStep(t *testing.T) {
	withSlowLedger(t, func(t *testing.T, ledger *slowLedger, page *tab) {
		ledger.setLag(3 * time.Second)
		expectOwnReplies(t, page)
	})
}

func TestLateReplyIsNotTakenForTheProbes(t *testing.T) {
	withSlowLedger(t, func(t *testing.T, ledger *slowLedger, page *tab) {
		expectOwnReplies(t, page)
		ledger.setLag(5 * time.Second)
		page.call("device.getApp", nil).fails(apps.Timeout)
		ledger.setLag(200 * time.Millisecond)
		expectOwnReplies(t, page)
	})
}

func TestCancelledProbeReachesNobody(t *testing.T) {
	withSlowLedger(t, func(t *testing.T, ledger *slowLedger, page *tab) {
		ledger.setLag(500 * time.Millisecond)
		r := page.exchange(showAddress)
		pass(200 * time.Millisecond)
		page.call("request.cancel", object{"id": r.id}).ok()
		r.wait().fails(apps.Cancelled)
		expectOwnReplies(t, page)
	})
}

func TestWaitingReplyIsNotTakenForTheProbes(t *testing.T) {
	withSlowLedger(t, func(t *testing.T, ledger *slowLedger, page *tab) {
		for _, another := range [][]byte{{0xB0, 0x01, 0, 0, 0}, {0xE0, 0x77, 0, 0, 0}} {
			_ = ledger.Send(another)
			pass(time.Second)
			ledger.setLag(200 * time.Millisecond)
			expectOwnReplies(t, page)
			pass(time.Minute)
		}
	})
}

func TestCallDoesNotGoOnOverANewConnection(t *testing.T) {
	bubble(t, func(t *testing.T) {
		ledger := simulator.New(simulator.Approve)
		expect(t, "launch", ledger.Launch("Ethereum"), nil)
		page := start(t, Config{Links: []device.Link{frailBus{simulator.NewBus(ledger)}}}).open(dapp)
		page.call("apdu.batch", object{"apdus": []string{getConfig, getConfig}}).fails(apps.Disconnected)
		for range 2 {
			page.exchange(getConfig).wait().ok()
		}
	})
}

// frailBus has connections that die once they have answered a command of class E0.
type frailBus struct{ *simulator.Bus }

func (b frailBus) Open(ctx context.Context, port device.Port) (device.Conn, error) {
	conn, err := b.Bus.Open(ctx, port)
	return &frailConn{Conn: conn}, err
}

type frailConn struct {
	device.Conn
	dying, dead bool
}

func (c *frailConn) Send(apdu []byte) error {
	c.dying = apdu[0] == 0xE0
	return c.Conn.Send(apdu)
}

func (c *frailConn) Receive(ctx context.Context) ([]byte, error) {
	if c.dead {
		return nil, io.EOF
	}
	c.dead = c.dying
	return c.Conn.Receive(ctx)
}

func TestLostCommandsAreNotAwaitedForEver(t *testing.T) {
	withSlowLedger(t, func(t *testing.T, ledger *slowLedger, page *tab) {
		ledger.setLag(-1)
		page.call("device.getApp", nil).fails(apps.Timeout)
		ledger.setLag(0)
		expectOwnReplies(t, page)
		pass(time.Minute)
		began := time.Now()
		expectOwnReplies(t, page)
		expect(t, "still slowed by them", time.Since(began) > time.Second, false)
	})
}
