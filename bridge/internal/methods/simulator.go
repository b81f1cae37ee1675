package methods

import (
	"apdubridge/apps"
	"apdubridge/internal/screen"
)

var errNoSimulator = apps.Errorf(apps.Unsupported, "The bridge is not using the simulator. Start it with --simulate.")

func simulatorGetScreen(c *call, _ nothing) (screen.Screen, error) {
	if c.Bridge.Simulator == nil {
		return screen.Screen{}, errNoSimulator
	}
	return c.Bridge.Simulator.Screen(), nil
}

type pressParams struct {
	ID      int  `json:"id"`
	Approve bool `json:"approve"`
}

func simulatorPress(c *call, p pressParams) (nothing, error) {
	switch panel := c.Bridge.Simulator; {
	case panel == nil:
		return nothing{}, errNoSimulator
	case p.Approve:
		return nothing{}, panel.Press(p.ID, screen.Approve)
	default:
		return nothing{}, panel.Press(p.ID, screen.Reject)
	}
}
