package flow

import (
	"context"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/internal/review"
)

// maxShownMessage is the longest text that is shown. A longer one is shown as its hash, and only in expert mode.
const maxShownMessage = 170

// Message is a request to sign a text under Flow's user tag.
type Message struct {
	Key  Key
	Text string
}

// Check checks all that can be checked without a device.
func (m Message) Check() error {
	if len(m.Text) > maxDataSize {
		return client.TooLarge("The text has %d bytes, and the Flow app signs at most %d. Shorten it.", len(m.Text), maxDataSize)
	}
	for _, r := range m.Text {
		if !client.IsPrintable(string(r)) { // the app would sign U+007F too, but its screen hides it
			return client.Invalid("The text holds %U, but the Flow app shows only printable ASCII, without line breaks. Take that character out.", r)
		}
	}
	return m.Key.Check()
}

// SignMessage asks the user to sign a text.
//
//	33 02 00 00 | KEY;  01 | text …;  10 | text
func (a *App) SignMessage(ctx context.Context, m Message) (Signed, error) {
	if err := m.Check(); err != nil {
		return Signed{}, err
	}
	if !a.Version.AtLeast(withFormatB) {
		return Signed{}, apps.Errorf(apps.Unsupported, "Flow app %s cannot sign messages. Update it to 0.13.0 or later with Ledger Live.", a.Version)
	}
	known := reasons{}
	if len(m.Text) > maxShownMessage {
		known["Invalid message"] = longMessage
	}
	review.Tell(ctx, m.describe)
	return a.sign(ctx, m.Key, []byte(messageTag+m.Text), dataPackets([]byte(m.Text), p1Message), known)
}

func (m Message) describe(r *review.Review) {
	r.Add("Message", m.Text)
	if r.Blind = len(m.Text) > maxShownMessage; r.Blind {
		r.AddHash("Message hash", shownHash(m.Text))
	}
}
