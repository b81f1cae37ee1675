package methods

// Finding is the outcome of one of the doctor's checks.
type Finding struct {
	Verdict string `json:"verdict"` // ok, note or fail
	Topic   string `json:"topic"`
	Text    string `json:"text"` // for a failure, the cause and the cure
}

func pageDoctor(c *call, _ nothing) ([]Finding, error) {
	findings := []Finding{}
	if c.Bridge.Doctor != nil {
		c.request.Blocking() // it may wait for the service manager
		findings = append(findings, c.Bridge.Doctor()...)
	}
	return findings, nil
}
