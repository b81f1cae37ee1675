package bridge

import (
	"crypto/rand"
	"crypto/subtle"
	"slices"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

// readingTime is how long a question must have been shown before it can be allowed.
const readingTime = 500 * time.Millisecond

var (
	errOver     = invalid("This request has ended. Connect from the site again.")
	errToken    = apps.Errorf(apps.NotPermitted, "This answer does not come from the window that showed the question. Reload that window.")
	errTooQuick = apps.Errorf(apps.NotPermitted, "That click came just as the window appeared. Read the question, then answer again.")
)

// view is one page's showing of a question. Its token works on that page's connection alone.
type view struct {
	token string
	since time.Time
}

type questionParams struct {
	ID string `json:"id"`
}

type questionResult struct {
	Origin string       `json:"origin"`
	Scopes sites.Scopes `json:"scopes"`
	Token  string       `json:"token"`
}

func consentGet(c *call, p questionParams) (questionResult, error) {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	q := c.server.consent.find(p.ID)
	if q == nil {
		return questionResult{}, errOver
	}
	if _, known := q.viewers[c.conn]; !known {
		q.viewers[c.conn], q.shown = view{rand.Text(), time.Now()}, true
	}
	return questionResult{q.asker.origin, q.scopes, q.viewers[c.conn].token}, nil
}

type answerParams struct {
	questionParams
	Token    string `json:"token"`
	Decision string `json:"decision"`
}

func consentAnswer(c *call, p answerParams) (nothing, error) {
	s := c.server
	q, err := c.checkAnswer(p)
	if err != nil {
		return nothing{}, err
	}
	switch p.Decision {
	case "once":
		s.changeGrants(func() { q.asker.once = q.asker.once.With(q.scopes) })
	case "always":
		err = s.allowAlways(q.asker.origin, q.scopes)
	case "refuse":
		s.locked(func() {
			s.consent.refused[q.asker.origin] = time.Now().Add(refusalPause)
			s.consent.settle(q, errRefused)
		})
	default:
		err = invalid(`The parameter "decision" must be once, always or refuse.`)
	}
	if err == nil {
		s.config.Log.Info("the user decided", "site", q.asker.origin, "scopes", q.scopes.String(), "decision", p.Decision)
	}
	return nothing{}, err
}

func (c *call) checkAnswer(p answerParams) (*question, error) {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	q := c.server.consent.find(p.ID)
	if q == nil {
		return nil, errOver
	}
	v, viewed := q.viewers[c.conn]
	if !viewed || subtle.ConstantTimeCompare([]byte(v.token), []byte(p.Token)) != 1 {
		return nil, errToken
	}
	if p.Decision != "refuse" && time.Since(v.since) < readingTime {
		return nil, errTooQuick
	}
	return q, nil
}

func (state *consentState) find(id string) *question {
	if i := slices.IndexFunc(state.open, func(q *question) bool { return q.id == id }); i >= 0 {
		return state.open[i]
	}
	return nil
}

// forgetViewer ends the questions whose last page has closed, unless one
// comes back, as after a reload. It needs mu.
func (s *Server) forgetViewer(c *conn) {
	for _, q := range s.consent.open {
		if _, viewed := q.viewers[c]; !viewed {
			continue
		}
		delete(q.viewers, c)
		time.AfterFunc(popupGrace, func() {
			s.locked(func() {
				if len(q.viewers) == 0 {
					s.consent.settle(q, errDismissed)
				}
			})
		})
	}
}
