package access

import (
	"crypto/rand"
	"crypto/subtle"
	"slices"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

// ReadingTime is how long a question must have been shown before it can be allowed.
const ReadingTime = 500 * time.Millisecond

var (
	errOver     = apps.Errorf(apps.InvalidRequest, "This request has ended. Connect from the site again.")
	errToken    = apps.Errorf(apps.NotPermitted, "This answer does not come from the window that showed the question. Reload that window.")
	errTooQuick = apps.Errorf(apps.NotPermitted, "That click came just as the window appeared. Read the question, then answer again.")
)

// view is one page's showing of a question. Its token works on that page's connection alone.
type view struct {
	token string
	since time.Time
}

// Question is what one of our pages shows the user.
type Question struct {
	Origin string       `json:"origin"`
	Scopes sites.Scopes `json:"scopes"`
	Token  string       `json:"token"`
	Code   string       `json:"code,omitempty"`

	// For a choice of accounts: the site's present ones, and its scopes that give more than a choice does.
	Chain    string          `json:"chain,omitempty"`
	Accounts []sites.Account `json:"accounts"`
	Wider    sites.Scopes    `json:"wider"`
}

// View gives one of our pages a question, with the token that lets this visit
// answer it. Choosing accounts takes time, so the page renews that question
// while it is in use. A view alone must not: any site's activity causes one.
func (v *Visit) View(id string, renew bool) (Question, error) {
	k := v.keeper
	k.mu.Lock()
	defer k.mu.Unlock()
	q := k.find(id)
	if q == nil {
		return Question{}, errOver
	}
	if _, known := q.viewers[v]; !known {
		q.viewers[v], q.shown = view{rand.Text(), time.Now()}, true
	}
	shown := Question{
		Origin: q.asker.Origin, Scopes: q.Scopes.With(nil), Token: q.viewers[v].token, Code: q.code,
		Chain: q.Chain, Accounts: q.asker.Rights().On(q.Chain), Wider: sites.Scopes{},
	}
	if q.Chain != "" {
		shown.Wider = wider(k.site(q.asker.Origin).Scopes, q.Chain)
		if renew {
			q.life.Reset(QuestionLife)
		}
	}
	return shown, nil
}

// Answer is the user's decision on a question: once, always or refuse.
type Answer struct {
	ID        string `json:"id"`
	Token     string `json:"token"`
	Decision  string `json:"decision"`
	DropWider bool   `json:"dropWider,omitempty"`
}

// Answer carries out the decision that was made on this visit's page. If that
// allows accounts, read is called for them, and may take its time.
func (v *Visit) Answer(a Answer, read func(chain string) ([]sites.Account, error)) error {
	k := v.keeper
	q, err := v.checkAnswer(a)
	if err != nil {
		return err
	}
	granted := sites.Rights{Scopes: q.Scopes}
	if q.Chain != "" && a.Decision != "refuse" {
		if granted.Accounts, err = read(q.Chain); err != nil {
			return err
		}
		if _, err = v.checkAnswer(a); err != nil { // the site may have left meanwhile
			return err
		}
	}
	if err = k.carryOut(q, a, granted); err == nil {
		k.config.Log.Info("the user decided", "site", q.asker.Origin, "scopes", q.Scopes.String(), "accounts", len(granted.Accounts), "decision", a.Decision)
	}
	return err
}

func (k *Keeper) carryOut(q *question, a Answer, granted sites.Rights) error {
	origin := q.asker.Origin
	if a.Decision == "refuse" {
		k.locked(func() {
			k.refused[origin] = time.Now().Add(refusalPause)
			k.settle(q, errRefused)
		})
		return nil
	}
	if a.DropWider && q.Chain != "" {
		if err := k.DropScopes(origin, wider(sites.All(), q.Chain)); err != nil {
			return err
		}
	}
	if a.Decision == "once" {
		k.change(func() { q.asker.once = q.asker.once.With(granted) })
	} else if err := k.grant(origin, granted); err != nil {
		return err
	}
	k.locked(func() { k.settle(q, nil) })
	return nil
}

func (v *Visit) checkAnswer(a Answer) (*question, error) {
	v.keeper.mu.Lock()
	defer v.keeper.mu.Unlock()
	q := v.keeper.find(a.ID)
	if q == nil {
		return nil, errOver
	}
	switch shown, viewed := q.viewers[v]; {
	case !viewed || subtle.ConstantTimeCompare([]byte(shown.token), []byte(a.Token)) != 1:
		return nil, errToken
	case a.Decision == "refuse":
	case time.Since(shown.since) < ReadingTime:
		return nil, errTooQuick
	case a.Decision != "once" && a.Decision != "always":
		return nil, apps.Errorf(apps.InvalidRequest, `The parameter "decision" must be once, always or refuse.`)
	case a.Decision == "once" && q.code != "":
		return nil, apps.Errorf(apps.InvalidRequest, `A pairing must outlast its connection, so the parameter "decision" must be always or refuse.`)
	}
	return q, nil
}

// OpenQuestions counts the questions that wait for an answer.
func (k *Keeper) OpenQuestions() int {
	k.mu.Lock()
	defer k.mu.Unlock()
	return len(k.questions)
}

// find needs mu.
func (k *Keeper) find(id string) *question {
	if i := slices.IndexFunc(k.questions, func(q *question) bool { return q.id == id }); i >= 0 {
		return k.questions[i]
	}
	return nil
}

// forgetViewer ends the questions whose last page has closed, unless one
// comes back, as after a reload. It needs mu.
func (k *Keeper) forgetViewer(v *Visit) {
	for _, q := range k.questions {
		if _, viewed := q.viewers[v]; !viewed {
			continue
		}
		delete(q.viewers, v)
		time.AfterFunc(popupGrace, func() {
			k.locked(func() {
				if len(q.viewers) == 0 {
					k.settle(q, errDismissed)
				}
			})
		})
	}
}
