package device_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/device"
)

var (
	namedAnswer  = []byte("\x01\x03TON\x052.8.1\x01\x00\x90\x00")
	lockedAnswer = []byte{0x55, 0x15}
	oldAnswer    = []byte{0x6E, 0x00}
)

// echoLedger is a link to one device that answers each command in turn, after a
// lag: B0 01 with appAnswer, and others with their data, which shows whose a reply is.
type echoLedger struct {
	port      device.Port
	prompting atomic.Bool // it drops commands, as old firmware does at a prompt
	commands  chan []byte
	replies   device.Inbox
}

func newEchoLedger(t *testing.T, port device.Port, lag time.Duration, appAnswer []byte) *echoLedger {
	l := &echoLedger{port: port, commands: make(chan []byte, 256), replies: make(device.Inbox, 256)}
	t.Cleanup(func() { close(l.commands) })
	go func() {
		for command := range l.commands {
			time.Sleep(lag)
			if command[0] == 0xB0 {
				l.replies <- appAnswer
			} else {
				l.replies <- append(command[5:], 0x90, 0)
			}
		}
	}()
	return l
}

func (*echoLedger) Name() string                                             { return "echo" }
func (l *echoLedger) List() []device.Port                                    { return []device.Port{l.port} }
func (*echoLedger) Watch(context.Context, func())                            {}
func (l *echoLedger) Open(context.Context, device.Port) (device.Conn, error) { return l, nil }
func (l *echoLedger) Receive(ctx context.Context) ([]byte, error)            { return l.replies.Read(ctx) }
func (*echoLedger) Close()                                                   {}

func (l *echoLedger) Send(apdu []byte) error {
	if !l.prompting.Load() {
		l.commands <- apdu
	}
	return nil
}

func (l *echoLedger) sayUnasked(reply []byte, after ...time.Duration) {
	for _, delay := range after {
		time.AfterFunc(delay, func() { l.replies <- reply })
	}
}

// echo sends a mark of two bytes.
func (s *site) echo(mark string) (string, error) {
	reply, err := s.raw("e100000002" + mark)
	return strings.TrimSuffix(reply, "9000"), err
}

func (s *site) expectEcho(mark string) {
	s.t.Helper()
	reply, err := s.echo(mark)
	must(s.t, err)
	expect(s.t, "reply", reply, mark)
}

func TestUnaskedRepliesDoNotShiftTheStream(t *testing.T) {
	for _, answer := range [][]byte{lockedAnswer, oldAnswer, namedAnswer} {
		synctest.Test(t, func(t *testing.T) {
			ledger := newEchoLedger(t, device.Port{}, 400*time.Millisecond, answer)
			hub := newHub(t, ledger)
			a, b := join(t, hub), join(t, hub)
			a.expectEcho("aa00")
			ledger.sayUnasked(answer, 0, 100*time.Millisecond)
			synctest.Wait()
			a.expectEcho("aa01")
			a.expectEcho("aa02")
			b.expectEcho("bb00")
		})
	}
}

func TestReplyToAPromptReachesNoOtherSite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ledger := newEchoLedger(t, device.Port{}, 0, oldAnswer)
		hub := newHub(t, ledger)
		a, b := join(t, hub), join(t, hub)
		a.expectEcho("aa00")
		ledger.prompting.Store(true)
		ledger.sayUnasked(oldAnswer, time.Second, 2*time.Second, 3*time.Second)
		ledger.sayUnasked([]byte{0xAA, 0x01, 0x90, 0x00}, time.Minute) // the user approves
		_, _ = a.echo("aa01")
		if reply, err := b.echo("bb00"); err == nil {
			t.Errorf("while the first site's prompt was open, the second got %s", reply)
		}
	})
}

func TestNoReplyCrosses(t *testing.T) {
	for seed := range uint64(1500) {
		synctest.Test(t, func(t *testing.T) { tryUnaskedReplies(t, seed) })
	}
}

// tryUnaskedReplies has two sites take turns while a burst of unasked replies
// comes. Nothing can tell such a reply from the one that a call waits for, but
// no site may get the other's, and the device must come back in step. None of
// them names an app, which is the one thing that the probe must believe.
func tryUnaskedReplies(t *testing.T, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	upTo := func(limit time.Duration) time.Duration { return time.Duration(random.Int64N(int64(limit))) }
	answers := [][]byte{namedAnswer, lockedAnswer, oldAnswer, {0x90, 0x00}, {0xEE, 0x90, 0x00}}
	lag := upTo(3500 * time.Millisecond >> random.IntN(8))
	ledger := newEchoLedger(t, device.Port{Private: random.IntN(2) == 0}, lag, answers[random.IntN(3)])
	hub := newHub(t, ledger)
	sites := []*site{join(t, hub), join(t, hub)}
	start := upTo(4*lag + time.Millisecond)
	for range 1 + random.IntN(4) {
		ledger.sayUnasked(answers[1+random.IntN(len(answers)-1)], start+upTo(2*lag+200*time.Millisecond))
	}
	for call := range 12 {
		who := random.IntN(2)
		apdu := fmt.Sprintf("e100000002a%d%02x", who, call)
		if random.IntN(4) == 0 {
			apdu = "b001000000"
		}
		if reply, err := sites[who].raw(apdu); err == nil && strings.HasPrefix(reply, fmt.Sprint("a", 1-who)) {
			t.Fatalf("seed %d: site %d sent %s and got %s", seed, who, apdu, reply)
		}
		time.Sleep(time.Duration(random.IntN(2)) * upTo(lag+time.Millisecond))
	}
	time.Sleep(time.Minute)
	if reply, err := sites[0].echo("a0ff"); reply != "a0ff" {
		t.Fatalf("seed %d: a minute later, got %s, %v", seed, reply, err)
	}
}

func TestSitesTakeTurnsWithoutDelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		hub := newHub(t, newEchoLedger(t, device.Port{}, 0, namedAnswer))
		a, b := join(t, hub), join(t, hub)
		a.expectEcho("aa00")
		began := time.Now()
		b.expectEcho("bb00")
		a.expectEcho("aa01")
		expect(t, "delay", time.Since(began), 0)
	})
}

func TestSitesPollALockedDeviceWithoutDelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		hub := newHub(t, newEchoLedger(t, device.Port{}, 0, lockedAnswer))
		began := time.Now()
		join(t, hub).send("b001000000")
		join(t, hub).send("b001000000")
		expect(t, "under a second", time.Since(began) < time.Second, true)
	})
}

func TestAppWithItsOwnUseForTheProbeServesTwoSites(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		hub := newHub(t, newEchoLedger(t, device.Port{Private: true}, 0, []byte{7, 0x90, 0x00}))
		join(t, hub).expectEcho("aa00")
		join(t, hub).expectEcho("bb00")
	})
}

func TestEndlessUnaskedRepliesFailTheCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ledger := newEchoLedger(t, device.Port{}, 0, lockedAnswer)
		a := join(t, newHub(t, ledger))
		for i := range 100 {
			ledger.sayUnasked(lockedAnswer, time.Duration(i)*time.Second)
		}
		_, err := a.echo("aa00")
		expectKind(t, err, apps.DeviceError)
	})
}
