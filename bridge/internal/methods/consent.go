package methods

import (
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/sites"
)

type questionParams struct {
	ID    string `json:"id"`
	Renew bool   `json:"renew,omitempty"`
}

func consentGet(c *call, p questionParams) (access.Question, error) {
	return c.Visit.View(p.ID, p.Renew)
}

type answerParams struct {
	access.Answer
	target
	Accounts []choice `json:"accounts,omitempty"`
}

func consentAnswer(c *call, p answerParams) (nothing, error) {
	return nothing{}, c.Visit.Answer(p.Answer, func(chain string) ([]sites.Account, error) {
		return c.readChoices(chain, p.target, p.Accounts)
	})
}
