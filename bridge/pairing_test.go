package bridge

import (
	"fmt"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/internal/simulator"
)

const extension = "moz-extension://0a1b2c3d-0000-4000-8000-123456789abc"

func (f *fixture) expectNoRelaying(origin, path string) {
	f.t.Helper()
	if _, response, err := f.dial(origin, path); err == nil || response.StatusCode != 403 {
		f.t.Errorf("%s from %s was not refused", path, origin)
	}
}

func (f *fixture) pair() *tab {
	f.t.Helper()
	own := f.open(extension)
	q := own.ask("extension")
	f.decide(q, "always").ok()
	q.wait().ok()
	return own
}

func TestOnlyAnExtensionPairsAndBothSidesShowOneCode(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		site.call("access.request", object{"scopes": []string{"extension"}}).fails(apps.InvalidRequest, "only a browser extension")
		own := f.open(extension)
		own.call("access.request", object{"scopes": []string{"extension", "raw"}}).fails(apps.InvalidRequest, "of its own")
		q := own.ask("extension")
		code, _ := own.heard("access.pending")[0]["code"].(string)
		expect(t, "the code's length", len(code), 6)
		expect[any](t, "the page's code", f.open(ownOrigin).call("consent.get", object{"id": q.id}).ok()["code"], code)
		f.decide(q, "once").fails(apps.InvalidRequest, "always")
		f.expectNoRelaying(extension, "/v1?for="+dapp)
	})
}

func TestPairingGivesNothingButTheSitesOwnRights(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, _ *tab) {
		own := f.pair()
		own.call("device.list", nil).fails(apps.NotPermitted)
		own.call("sites.list", nil).fails(apps.NotPermitted)
		f.openAt(extension, "/v1?for="+stranger).call("device.list", nil).fails(apps.NotPermitted)
		site := f.openAt(extension, "/v1?for="+dapp)
		site.call("ethereum.getAddress", nil).ok()
		site.call("sites.list", nil).fails(apps.NotPermitted)
		site.call("ethereum.signMessage", object{"text": siwe("bank.example")}).fails(apps.NotPermitted)
		for _, path := range []string{"/v1?for=" + ownOrigin, "/v1?for=null", "/v1?for=" + dapp + "&for=" + stranger, "/?for=" + dapp} {
			f.expectNoRelaying(extension, path)
		}
		f.expectNoRelaying("chrome-extension://another", "/v1?for="+dapp)
	})
}

func TestUnpairingClosesTheExtensionsConnections(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, _ *tab) {
		f.pair()
		f.launch("Ethereum")
		f.ledger.SetMode(simulator.Ask)
		direct, idle, signing := f.open(dapp), f.openAt(extension, "/v1?for="+stranger), f.openAt(extension, "/v1?for="+dapp)
		request := signing.send("ethereum.signMessage", hello)
		pass(time.Second)
		f.open(ownOrigin).call("sites.revoke", object{"origin": extension}).ok()
		press(t, f.ledger, simulator.Approve)
		<-idle.closed
		<-signing.closed
		if request.done() {
			request.wait().fails(apps.NotPermitted)
		}
		f.expectNoRelaying(extension, "/v1?for="+dapp)
		direct.call("ethereum.getAddress", nil).ok()
	})
}

func TestReviewGoesToTheExtensionAlone(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, _ *tab) {
		f.pair()
		direct, relayed := f.open(dapp), f.openAt(extension, "/v1?for="+dapp)
		for _, page := range []*tab{direct, relayed} {
			page.call("ton.signTransfer", tonTransfer(nil)).ok()
		}
		expect(t, "reviews for the site itself", len(direct.heard("request.review")), 0)
		expectMatch(t, fmt.Sprint(relayed.heard("request.review")), `^\[map\[blind:false fields:.*1\.5 TON.* id:1\]\]$`)
	})
}
