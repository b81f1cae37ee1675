package bridge

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

const (
	questionLife = 2 * time.Minute
	popupGrace   = 2 * time.Second // for the site's own popup to arrive, or our page to reload
	tabInterval  = time.Minute
	refusalPause = time.Minute
)

var (
	errInsecure    = apps.Errorf(apps.NotPermitted, "Only https sites, pages on this computer and browser extensions can be allowed. Open the site over https.")
	errRefused     = apps.Errorf(apps.NotPermitted, "This site was refused access to the Ledger. It can ask again in a minute.")
	errDismissed   = apps.Errorf(apps.NotPermitted, "The bridge's consent window was closed without an answer. Connect again to be asked again.")
	errUnanswered  = apps.Errorf(apps.Timeout, "Nobody answered the bridge's consent window in two minutes. Connect again to be asked again.")
	errAlreadyAsks = apps.Errorf(apps.TooLarge, "This site already has a consent request open, and the limit is 1. Answer that one first.")
	errManyAsk     = apps.Errorf(apps.TooLarge, "There are already %d consent requests open. Answer one of them first.", maxQuestions)
)

// consentState is guarded by server.mu, as are its questions.
type consentState struct {
	open    []*question
	refused map[string]time.Time // until when, by origin
	nextTab time.Time
}

// question is one site's open request for scopes.
type question struct {
	id      string // the site knows it, so it only names the question
	asker   *conn
	scopes  sites.Scopes
	viewers map[*conn]view // our pages that show it
	shown   bool           // one has done so
	outcome chan error
}

// askUser returns nil once the connection has the scopes.
func (c *call) askUser(scopes sites.Scopes) error {
	s := c.server
	q := &question{id: uuid.NewString(), asker: c.conn, scopes: scopes, viewers: map[*conn]view{}, outcome: make(chan error, 1)}
	var err error
	if s.locked(func() { err = s.consent.add(q) }); err != nil {
		return err
	}
	c.notify("access.pending", map[string]string{"url": q.url()})
	c.Blocking()
	err = s.awaitAnswer(c.ctx, q)
	s.locked(func() {
		s.consent.settle(q, err)
		s.refreshPages()
	})
	return <-q.outcome
}

func (q *question) url() string { return "http://" + q.asker.host + "/consent?id=" + q.id }

// awaitAnswer returns why the wait ended, which counts unless the question is settled by then.
func (s *Server) awaitAnswer(ctx context.Context, q *question) error {
	ctx, cancel := context.WithTimeoutCause(ctx, questionLife, errUnanswered)
	defer cancel()
	noPopup := time.NewTimer(popupGrace)
	defer noPopup.Stop()
	for {
		select {
		case err := <-q.outcome:
			q.outcome <- err
			return err
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-noPopup.C:
			if wait := s.openTab(q); wait > 0 {
				noPopup.Reset(wait)
			}
		}
	}
}

// openTab shows a question that no page shows yet, or says how long that must wait.
func (s *Server) openTab(q *question) (wait time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	log := s.config.Log.With("site", q.asker.origin, "address", q.url())
	switch wait = time.Until(s.consent.nextTab); {
	case q.shown:
	case s.config.OpenBrowser == nil:
		go log.Info("a site asks for access; open the address to answer")
	case wait > 0:
		return wait
	default:
		s.consent.nextTab = time.Now().Add(tabInterval)
		go func() { // some launchers return only when the browser closes
			if err := s.config.OpenBrowser(q.url()); err != nil {
				log.Warn("cannot open a browser; open the address to answer", "reason", err)
			}
		}()
	}
	return 0
}

func (state *consentState) add(q *question) error {
	origin := q.asker.origin
	maps.DeleteFunc(state.refused, func(_ string, until time.Time) bool { return !time.Now().Before(until) })
	_, refused := state.refused[origin]
	switch {
	case !sites.IsSecure(origin):
		return errInsecure
	case refused:
		return errRefused
	case slices.ContainsFunc(state.open, func(other *question) bool { return other.asker.origin == origin }):
		return errAlreadyAsks
	case len(state.open) >= maxQuestions:
		return errManyAsk
	}
	state.open = append(state.open, q)
	return nil
}

// settle ends a question, unless it has ended.
func (state *consentState) settle(q *question, outcome error) {
	if i := slices.Index(state.open, q); i >= 0 {
		state.open = slices.Delete(state.open, i, i+1)
		q.outcome <- outcome
	}
}

// settleGranted ends the questions whose scopes have been given, on our page or by a command.
func (state *consentState) settleGranted() {
	for _, q := range slices.Clone(state.open) {
		if len(q.scopes.Without(q.asker.scopes)) == 0 {
			state.settle(q, nil)
		}
	}
}
