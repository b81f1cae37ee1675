package access

import (
	"errors"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

const site = "https://dapp.example"

func newKeeper(allow sites.Grants) *Keeper {
	return New(Config{Allow: allow, Log: slog.New(slog.DiscardHandler), Changed: func() {}})
}

type deaf struct{}

func (deaf) RightsChanged(sites.Rights) {}
func (deaf) Unpaired()                  {}
func (deaf) LostScope()                 {}

func enter(k *Keeper, visitor Visitor) *Visit { return k.Enter(visitor, deaf{}) }

type testCall struct{ cause error }

func (c *testCall) Cancel(cause error) { c.cause = cause }

func TestNoRevocationSlipsBetweenACheckAndItsCall(t *testing.T) {
	for range 2000 {
		k := newKeeper(sites.Grants{site: {"ton"}})
		visit, call := enter(k, Visitor{Origin: site}), new(testCall)
		var refusal error
		var both sync.WaitGroup
		both.Go(func() { refusal = visit.Begin(call, Need{Scope: "ton"}) })
		both.Go(func() { _ = k.Revoke(site) })
		both.Wait()
		if !errors.Is(refusal, apps.NotPermitted) && !errors.Is(call.cause, ErrRevoked) {
			t.Fatal("a call of a revoked site was neither refused nor cancelled")
		}
	}
}

func TestOnceEndsWithItsVisit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := newKeeper(nil)
		asker, page := enter(k, Visitor{Origin: site}), enter(k, Visitor{Trusted: true})
		err := asker.Ask(t.Context(), Wish{Scopes: sites.Scopes{"ton"}}, func(pending Pending) {
			_, id, _ := strings.Cut(pending.URL, "=")
			question, _ := page.View(id, false)
			time.Sleep(ReadingTime)
			if err := page.Answer(Answer{ID: id, Token: question.Token, Decision: "once"}, nil); err != nil {
				t.Error(err)
			}
		})
		if err != nil || !asker.Scopes().Has("ton") || enter(k, Visitor{Origin: site}).Scopes().Has("ton") {
			t.Errorf("the asker alone should have the scope: %v", err)
		}
		asker.Leave()
		if list, _ := k.List(); len(list) > 0 {
			t.Errorf("still listed: %v", list)
		}
	})
}

type pairingListener struct {
	deaf
	unpaired bool
}

func (l *pairingListener) Unpaired() { l.unpaired = true }

// The gate checks the pairing before the visit begins, and it can end in between.
func TestVisitThroughAnUnpairedExtensionHasNothing(t *testing.T) {
	listener := new(pairingListener)
	visit := newKeeper(sites.Grants{site: {"ton"}}).Enter(Visitor{Origin: site, Via: "moz-extension://gone"}, listener)
	if !listener.unpaired || !visit.Rights().IsZero() {
		t.Errorf("told to close: %v; rights: %v", listener.unpaired, visit.Rights())
	}
}
