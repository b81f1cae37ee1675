package access

import (
	"context"
	"crypto/rand"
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
	maxQuestions = 16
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
	errCrowdedOut  = apps.Errorf(apps.TooLarge, "More than %d consent requests were open, so this one made room for a newer one. Ask again.", maxQuestions)
)

// Wish is what a site asks the user for: scopes, or a choice of accounts.
type Wish struct {
	Scopes sites.Scopes
	Chain  string
}

// Pending tells a site where the user can answer.
type Pending struct {
	URL  string `json:"url"`
	Code string `json:"code,omitempty"` // for a pairing: both sides show it, as an extension's origin tells a person nothing
}

// question is one site's open request.
type question struct {
	Wish
	id       string // the site knows it, so it only names the question
	code     string
	asker    *Visit
	changing bool // the asker has accounts of that chain already
	outcome  chan error

	// Guarded by the keeper's mu.
	viewers map[*Visit]view // our pages that show it
	shown   bool            // one has done so
	life    *time.Timer
}

// Ask returns nil once the user has granted the wish. It calls pending, and then waits.
func (v *Visit) Ask(ctx context.Context, wish Wish, pending func(Pending)) error {
	k := v.keeper
	q := &question{
		Wish: wish, id: uuid.NewString(), asker: v, changing: len(v.Rights().On(wish.Chain)) > 0,
		outcome: make(chan error, 1), viewers: map[*Visit]view{}, life: time.NewTimer(QuestionLife),
	}
	defer q.life.Stop()
	if wish.Scopes.Has(sites.Extension) {
		q.code = rand.Text()[:6]
	}
	var err error
	if k.locked(func() { err = k.add(q) }); err != nil {
		return err
	}
	pending(Pending{q.url(), q.code})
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
	noPopup := time.NewTimer(popupGrace)
	defer noPopup.Stop()
	for {
		select {
		case err := <-q.outcome:
			q.outcome <- err
			return err
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-q.life.C:
			return errUnanswered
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

// add needs mu, as do leastWanted, settle and settleGranted.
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
		k.settle(k.leastWanted(), errCrowdedOut)
	}
	k.questions = append(k.questions, q)
	return nil
}

// leastWanted picks the question that makes room: if it can, one that nobody is looking at.
func (k *Keeper) leastWanted() *question {
	candidates := slices.DeleteFunc(slices.Clone(k.questions), func(q *question) bool { return len(q.viewers) > 0 })
	if len(candidates) == 0 {
		candidates = k.questions
	}
	origins := make([]string, len(candidates))
	for i, q := range candidates {
		origins[i] = q.asker.Origin
	}
	return candidates[MostCrowded(origins)]
}

// settle ends a question, unless it has ended.
func (k *Keeper) settle(q *question, outcome error) {
	if i := slices.Index(k.questions, q); i >= 0 {
		k.questions = slices.Delete(k.questions, i, i+1)
		q.outcome <- outcome
	}
}

// settleGranted ends the questions whose wish has come true, on our page, by a command or in an editor.
func (k *Keeper) settleGranted() {
	for _, q := range slices.Clone(k.questions) {
		rights := q.asker.Rights()
		granted := len(q.Scopes.Without(rights.Scopes)) == 0
		if q.Chain != "" {
			granted = !q.changing && len(rights.On(q.Chain)) > 0
		}
		if granted {
			k.settle(q, nil)
		}
	}
}
