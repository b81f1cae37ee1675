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
}

// View gives one of our pages a question, with the token that lets this visit answer it.
func (v *Visit) View(id string) (Question, error) {
	v.keeper.mu.Lock()
	defer v.keeper.mu.Unlock()
	q := v.keeper.find(id)
	if q == nil {
		return Question{}, errOver
	}
	if _, known := q.viewers[v]; !known {
		q.viewers[v], q.shown = view{rand.Text(), time.Now()}, true
	}
	return Question{q.asker.Origin, q.scopes, q.viewers[v].token}, nil
}

// Answer is the user's decision on a question: once, always or refuse.
type Answer struct {
	ID       string `json:"id"`
	Token    string `json:"token"`
	Decision string `json:"decision"`
}

// Answer carries out the decision that was made on this visit's page.
func (v *Visit) Answer(a Answer) error {
	k := v.keeper
	q, err := v.checkAnswer(a)
	if err != nil {
		return err
	}
	switch a.Decision {
	case "once":
		k.change(func() { q.asker.once = q.asker.once.With(q.scopes) })
	case "always":
		err = k.allowAlways(q.asker.Origin, q.scopes)
	case "refuse":
		k.locked(func() {
			k.refused[q.asker.Origin] = time.Now().Add(refusalPause)
			k.settle(q, errRefused)
		})
	default:
		err = apps.Errorf(apps.InvalidRequest, `The parameter "decision" must be once, always or refuse.`)
	}
	if err == nil {
		k.config.Log.Info("the user decided", "site", q.asker.Origin, "scopes", q.scopes.String(), "decision", a.Decision)
	}
	return err
}

func (v *Visit) checkAnswer(a Answer) (*question, error) {
	v.keeper.mu.Lock()
	defer v.keeper.mu.Unlock()
	q := v.keeper.find(a.ID)
	if q == nil {
		return nil, errOver
	}
	shown, viewed := q.viewers[v]
	if !viewed || subtle.ConstantTimeCompare([]byte(shown.token), []byte(a.Token)) != 1 {
		return nil, errToken
	}
	if a.Decision != "refuse" && time.Since(shown.since) < ReadingTime {
		return nil, errTooQuick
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
