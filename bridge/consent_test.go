package bridge

import (
	"fmt"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/internal/simulator"
)

// asking is a site's open request for scopes.
type asking struct {
	pending
	id string
}

func (p *tab) ask(scopes ...string) asking {
	p.t.Helper()
	return p.question(p.send("access.request", object{"scopes": scopes}))
}

// question expects that a request has opened one.
func (p *tab) question(r pending) asking {
	p.t.Helper()
	pass(0)
	notes := p.heard("access.pending")
	if r.done() || len(notes) == 0 {
		p.t.Fatalf("no question was opened: %s", r.wait().raw)
	}
	address, _ := url.Parse(notes[len(notes)-1]["url"].(string))
	expect(p.t, "page", address.Host+address.Path, testHost+"/consent")
	return asking{r, address.Query().Get("id")}
}

// show opens our page for a question, and returns it with its token.
func (f *fixture) show(q asking) (*tab, string) {
	f.t.Helper()
	page := f.open(ownOrigin)
	return page, page.call("consent.get", object{"id": q.id}).ok()["token"].(string)
}

func (f *fixture) decide(q asking, decision string) answer {
	f.t.Helper()
	page, token := f.show(q)
	pass(time.Second)
	return page.call("consent.answer", object{"id": q.id, "token": token, "decision": decision})
}

func consentTest(t *testing.T, test func(t *testing.T, f *fixture, site *tab)) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		test(t, f, f.open(stranger))
	})
}

func TestOnceIsForOneConnectionAndItsScopes(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		sibling := f.open(stranger)
		q := site.ask("ethereum", "TON")
		shown := f.open(ownOrigin).call("consent.get", object{"id": q.id}).ok()
		expect(t, "question", fmt.Sprint(shown["origin"], shown["scopes"]), stranger+"[ton ethereum]")
		site.call("ethereum.getAddress", nil).fails(apps.NotPermitted)
		f.decide(q, "once").ok()
		expect(t, "scopes", string(q.wait().Result), `{"scopes":["ton","ethereum"]}`)
		site.call("ethereum.getAddress", nil).ok()
		site.call("access.request", object{"scopes": []string{"ton"}}).ok() // without a question
		site.call("flow.getPublicKey", nil).fails(apps.NotPermitted, "flow")
		sibling.call("device.list", nil).fails(apps.NotPermitted)
		site.close()
		f.open(stranger).call("device.list", nil).fails(apps.NotPermitted)
	})
}

func TestAlwaysCoversTheSitesOtherConnections(t *testing.T) {
	consentTest(t, func(_ *testing.T, f *fixture, site *tab) {
		sibling := f.open(stranger)
		f.decide(site.ask("ton"), "always").ok()
		sibling.call("ton.getAddress", nil).ok()
		f.open(stranger).call("ton.getAddress", nil).ok()
	})
}

func TestRefusedSiteMustWait(t *testing.T) {
	consentTest(t, func(_ *testing.T, f *fixture, site *tab) {
		q := site.ask("ton")
		f.decide(q, "refuse").ok()
		q.wait().fails(apps.NotPermitted, "refused")
		f.open(stranger).call("access.request", object{"scopes": []string{"flow"}}).fails(apps.NotPermitted, "minute")
		pass(time.Minute)
		site.ask("ton")
	})
}

func TestNoSiteCanAnswerForTheUser(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		q := site.ask("raw")
		page, token := f.show(q)
		right := object{"id": q.id, "token": token, "decision": "always"}
		page.call("consent.answer", right).fails(apps.NotPermitted, "just as the window appeared")
		pass(time.Second)
		for _, other := range []*tab{site, f.open(dapp), f.openAt(ownOrigin, "/v1?for="+stranger)} {
			other.call("consent.get", object{"id": q.id}).fails(apps.NotPermitted)
			other.call("consent.answer", right).fails(apps.NotPermitted)
		}
		f.open(ownOrigin).call("consent.answer", right).fails(apps.NotPermitted) // the token works where it was given
		for _, guess := range []string{"", q.id, token[1:]} {
			page.call("consent.answer", object{"id": q.id, "token": guess, "decision": "always"}).fails(apps.NotPermitted)
		}
		page.call("consent.answer", object{"id": q.id, "token": token, "decision": "yes"}).fails(apps.InvalidRequest, "decision")
		expect(t, "answered", q.done(), false)

		page.call("consent.answer", object{"id": q.id, "token": token, "decision": "once"}).ok()
		page.call("consent.answer", right).fails(apps.InvalidRequest, "ended")
		next := site.ask("any-domain")
		page.call("consent.get", object{"id": next.id}).ok()
		pass(time.Second)
		page.call("consent.answer", object{"id": next.id, "token": token, "decision": "once"}).fails(apps.NotPermitted)
	})
}

func TestWhoIsOfferedConsent(t *testing.T) {
	consentTest(t, func(_ *testing.T, f *fixture, site *tab) {
		for _, origin := range []string{"null", "file://", "http://plain.example", "http://localhost.plain.example", "http://192.168.1.5:3000"} {
			f.open(origin).call("access.request", object{"scopes": []string{"ton"}}).fails(apps.NotPermitted, "https")
		}
		for _, origin := range []string{"http://localhost:5173", "http://[::1]:3000", "chrome-extension://abcdefghijklmnop", "https://xn--bcher-kva.example"} {
			f.open(origin).ask("ton")
		}
		site.call("access.request", object{"scopes": []string{"bitcoin"}}).fails(apps.InvalidRequest, "bitcoin", "ethereum")
		site.call("access.request", object{"scopes": []string{}}).fails(apps.InvalidRequest, "scopes")
	})
}

func TestQuestionsAreOneASiteAndEnd(t *testing.T) {
	consentTest(t, func(_ *testing.T, f *fixture, site *tab) {
		ton := object{"scopes": []string{"ton"}}
		first := site.ask("ton")
		f.open(stranger).call("access.request", ton).fails(apps.TooLarge, "1")
		leaving, dismissed := f.open("https://b.example").ask("ton"), f.open("https://c.example").ask("ton")

		leaving.tab.close()
		pass(0)
		f.open(ownOrigin).call("consent.get", object{"id": leaving.id}).fails(apps.InvalidRequest)

		page, _ := f.show(dismissed)
		page.close()
		page, _ = f.show(dismissed) // a reload
		pass(10 * time.Second)
		expect(t, "ended by a reload", dismissed.done(), false)
		page.close()
		dismissed.wait().fails(apps.NotPermitted, "closed")

		pass(2 * time.Minute)
		expect(t, "ended in time", first.done(), true)
		first.wait().fails(apps.Timeout)
	})
}

func TestBrowserOpensOnlyWithoutAPopupAndOnceAMinute(t *testing.T) {
	bubble(t, func(t *testing.T) {
		var tabs atomic.Int32
		f := simulate(t, simulator.Approve, func(c *Config) {
			c.OpenBrowser = func(address string) error {
				expect(t, address, strings.HasPrefix(address, ownOrigin+"/consent?id="), true)
				tabs.Add(1)
				return nil
			}
		})
		f.show(f.open(stranger).ask("ton"))
		pass(10 * time.Second)
		expect(t, "tabs after a popup", tabs.Load(), 0)
		for i := range 30 {
			site := f.open(fmt.Sprintf("https://%d.flood.example", i))
			site.ask("ton")
			pass(3 * time.Second)
			site.close()
			pass(0)
		}
		expect(t, "tabs in 90 seconds", tabs.Load(), 2)
	})
}

func TestWithoutABrowserTheAddressIsLogged(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		q := site.ask("ton")
		pass(3 * time.Second)
		expect(t, "logged", strings.Contains(f.log.String(), "/consent?id="+q.id), true)
	})
}

func TestRevokeEndsRequestsAndHolds(t *testing.T) {
	twoTabs(t, simulator.Ask, func(t *testing.T, f *fixture, a, b *tab) {
		home := f.open(ownOrigin)
		expect(t, "sites", len(home.call("sites.list", nil).list()), 1)
		a.call("device.acquire", nil).ok()
		prompt := a.send("ethereum.signMessage", hello)
		pass(time.Second)
		queued := b.send("ethereum.getAddress", nil)
		pass(0)
		home.call("sites.revoke", object{"origin": "DAPP.example/path"}).ok()
		prompt.wait().fails(apps.NotPermitted, "revoked")
		queued.wait().fails(apps.NotPermitted, "revoked")
		a.call("device.list", nil).fails(apps.NotPermitted)
		expect(t, "sites", len(home.call("sites.list", nil).list()), 0)

		press(t, f.ledger, simulator.Approve)
		began := time.Now()
		home.call("ethereum.getAddress", nil).ok()
		expect(t, "waited for the revoked hold", time.Since(began) > time.Second, false)
	})
}

func TestRevokeEndsAnIdleHold(t *testing.T) {
	twoTabs(t, simulator.Approve, func(t *testing.T, f *fixture, a, _ *tab) {
		a.call("device.acquire", nil).ok()
		home := f.open(ownOrigin)
		home.call("sites.revoke", object{"origin": dapp}).ok()
		expect(t, "holder", home.call("device.list", nil).list()[0]["holder"], nil)
	})
}

func TestNewSiteCanAskDuringAFlood(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		flood := func(pattern string) (open int) {
			var questions []asking
			for i := range 40 {
				questions = append(questions, f.open(fmt.Sprintf(pattern, i)).ask("ton"))
			}
			questions[0].wait().fails(apps.TooLarge, "made room")
			for _, q := range questions[1:] {
				if !q.done() {
					open++
				}
			}
			return open
		}
		expect(t, "open questions", flood("https://%d.flood.example"), 16)
		q := site.ask("ton")
		flood("https://more.flood.example:1%d")
		f.show(q)
		flood("https://flood%d.example") // not even many domains push out one that is being read
		f.decide(q, "once").ok()
		q.wait().ok()
	})
}
