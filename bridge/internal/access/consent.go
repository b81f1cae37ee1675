package access

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

// QuestionLife is how long the user has to answer.
const QuestionLife = 2 * time.Minute

const (
	maxQuestions = 4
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

// question is one site's open request for scopes.
type question struct {
	id      string // the site knows it, so it only names the question
	asker   *Visit
	scopes  sites.Scopes
	viewers map[*Visit]view // our pages that show it
	shown   bool            // one has done so
	outcome chan error
}

// Ask returns nil once the visit has the scopes. It tells pending where the user can answer, and then waits.
func (v *Visit) Ask(ctx context.Context, scopes sites.Scopes, pending func(url string)) error {
	k := v.keeper
	q := &question{id: uuid.NewString(), asker: v, scopes: scopes, viewers: map[*Visit]view{}, outcome: make(chan error, 1)}
	var err error
	if k.locked(func() { err = k.add(q) }); err != nil {
		return err
	}
	pending(q.url())
	err = k.awaitAnswer(ctx, q)
	k.locked(func() {
		k.settle(q, err)
		k.config.Changed()
	})
	return <-q.outcome
}

func (q *question) url() string { return "http://" + q.asker.Host + "/consent?id=" + q.id }

// awaitAnswer returns why the wait ended, which counts unless the question is settled by then.
func (k *Keeper) awaitAnswer(ctx context.Context, q *question) error {
	ctx, cancel := context.WithTimeoutCause(ctx, QuestionLife, errUnanswered)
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
			if wait := k.openTab(q); wait > 0 {
				noPopup.Reset(wait)
			}
		}
	}
}

// openTab shows a question that no page shows yet, or says how long that must wait.
func (k *Keeper) openTab(q *question) (wait time.Duration) {
	k.mu.Lock()
	defer k.mu.Unlock()
	log := k.config.Log.With("site", q.asker.Origin, "address", q.url())
	switch wait = time.Until(k.nextTab); {
	case q.shown:
	case k.config.OpenBrowser == nil:
		go log.Info("a site asks for access; open the address to answer")
	case wait > 0:
		return wait
	default:
		k.nextTab = time.Now().Add(tabInterval)
		go func() { // some launchers return only when the browser closes
			if err := k.config.OpenBrowser(q.url()); err != nil {
				log.Warn("cannot open a browser; open the address to answer", "reason", err)
			}
		}()
	}
	return 0
}

// add needs mu, as do settle and settleGranted.
func (k *Keeper) add(q *question) error {
	origin := q.asker.Origin
	maps.DeleteFunc(k.refused, func(_ string, until time.Time) bool { return !time.Now().Before(until) })
	_, refused := k.refused[origin]
	switch {
	case !sites.IsSecure(origin):
		return errInsecure
	case refused:
		return errRefused
	case slices.ContainsFunc(k.questions, func(other *question) bool { return other.asker.Origin == origin }):
		return errAlreadyAsks
	case len(k.questions) >= maxQuestions:
		return errManyAsk
	}
	k.questions = append(k.questions, q)
	return nil
}

// settle ends a question, unless it has ended.
func (k *Keeper) settle(q *question, outcome error) {
	if i := slices.Index(k.questions, q); i >= 0 {
		k.questions = slices.Delete(k.questions, i, i+1)
		q.outcome <- outcome
	}
}

// settleGranted ends the questions whose scopes have been given, on our page or by a command.
func (k *Keeper) settleGranted() {
	for _, q := range slices.Clone(k.questions) {
		if len(q.scopes.Without(q.asker.Scopes())) == 0 {
			k.settle(q, nil)
		}
	}
}
