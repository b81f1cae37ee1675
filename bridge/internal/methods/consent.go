package methods

import "apdubridge/bridge/internal/access"

type questionParams struct {
	ID string `json:"id"`
}

func consentGet(c *call, p questionParams) (access.Question, error) { return c.Visit.View(p.ID) }

func consentAnswer(c *call, answer access.Answer) (nothing, error) {
	return nothing{}, c.Visit.Answer(answer)
}
