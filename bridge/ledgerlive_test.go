package bridge

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"apdubridge/bridge/internal/rpc"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

// say sends messages of the old protocol, and returns all the answers so far, one a line.
func (p *tab) say(messages ...string) string {
	for _, message := range messages {
		_ = p.ws.WriteMessage(websocket.TextMessage, []byte(message))
	}
	pass(100 * time.Millisecond)
	p.mu.Lock()
	defer p.mu.Unlock()
	var answers []string
	for _, a := range p.notes {
		answers = append(answers, a.raw)
	}
	p.notes = nil
	return strings.Join(answers, "\n")
}

func expectMatch(t *testing.T, got, pattern string) {
	t.Helper()
	if !regexp.MustCompile(pattern).MatchString(got) {
		t.Errorf("got %s, want %s", got, pattern)
	}
}

func TestOldProtocolAsksForConsent(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		f.launch("Ethereum")
		old := f.openAt(stranger, "/")
		pass(time.Minute)
		expect(t, "questions from connecting alone", f.server.keeper.OpenQuestions(), 0)
		expectMatch(t, old.say(getConfig), `^{"error":".*raw.*","type":"error"}$`)
		expect(t, "answer before consent", old.say("open"), "")
		pass(3 * time.Second)
		id := regexp.MustCompile(`id=([-0-9a-f]+)`).FindStringSubmatch(f.log.String())[1]
		f.decide(asking{id: id}, "once").ok()
		expect(t, "answer", old.say(), `{"type":"opened"}`)
		expect(t, "holder", f.open(dapp).call("device.list", nil).list()[0]["holder"], nil)
		f.expectUntouched()
		expect(t, "answer", old.say(getConfig), `{"data":"`+firmwareConfig+`9000","type":"response"}`)
	})
}

func TestOldProtocolKeepsOrderAndRules(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Ask)
		f.launch("Ethereum")
		old := f.openAt(dapp, "/")
		expect(t, "answers during a prompt", old.say(showAddress, "not hex", rawProof(0, "bank.example"), "e077000000"), "")
		press(t, f.ledger, simulator.Reject)
		expectMatch(t, old.say(), `^{"data":"6985".*\n{"error":.*hex.*\n{"error":.*another site.*\n{"data":"6d00".*$`)
		f.bus.Unplug(f.ledger)
		expectMatch(t, old.say(getConfig), `^{"error":"No Ledger.*$`)
	})
}

func TestOldProtocolLimitsWhatWaitsAndEndsWithItsPage(t *testing.T) {
	for _, count := range []int{rpc.MaxInFlight, 2 * rpc.MaxInFlight} {
		twoTabs(t, simulator.Ask, func(t *testing.T, f *fixture, _, _ *tab) {
			old := f.openAt(dapp, "/")
			old.say(showAddress)
			pass(time.Second)
			answers := old.say(slices.Repeat([]string{showAddress}, count-1)...)
			expect(t, "told of the limit", strings.Contains(answers, "32 requests"), count > rpc.MaxInFlight)
			old.close()
			pass(5 * time.Second)
			f.server.locked(func() { expect(t, "connections left", len(f.server.conns), 2) })
			f.ledger.SetMode(simulator.Reject)
			press(t, f.ledger, simulator.Reject)
			pass(time.Minute)
			prompts := slices.DeleteFunc(f.sent(), func(apdu framing.APDU) bool { return apdu.INS != 0x02 })
			expect(t, "prompts for a page that has left", len(prompts), 1)
		})
	}
}
