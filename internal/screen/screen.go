// Package screen is the front of a simulated device, through which the bridge's
// pages show and operate it without linking the simulator.
package screen

// Panel is a device's screen and buttons.
type Panel interface {
	Screen() Screen
	// OnScreen has changed called at each change of the screen. It must not call the panel.
	OnScreen(changed func())
	// Press answers the prompt on the screen with that id.
	Press(screenID int, decision Decision) error
}

// Decision is an answer to a prompt.
type Decision string

// The decisions.
const (
	Approve Decision = "approve"
	Reject  Decision = "reject"
)

// Screen is what the device shows.
type Screen struct {
	ID        int     `json:"id"` // changes with the content, so that a press cannot land on a later prompt
	App       string  `json:"app"`
	Title     string  `json:"title"`
	Fields    []Field `json:"fields"`
	Prompting bool    `json:"prompting"`
}

// Field is one labelled line on the screen.
type Field = struct {
	Label string `json:"label"`
	Value string `json:"value"`
}
