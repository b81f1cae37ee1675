package dashboard

import (
	"testing"

	"apdubridge/apps/internal/client"
)

const recorded = "\x01\x03TON\x052.8.1\x01\x00" // by TON 2.8.1

func TestParseApp(t *testing.T) {
	for reply, want := range map[string]App{
		recorded: {"TON", "2.8.1"}, "\x01\x05OLOS\x00\x031.6": {Name, "1.6"},
		"": {}, recorded[:8]: {}, "\x02" + recorded[1:]: {}, "\x01\x03T\x1bN\x011": {},
	} {
		if got, err := ParseApp([]byte(reply)); got != want || (err == nil) == (want == App{}) {
			t.Errorf("%q gives %v, %v", reply, got, err)
		}
	}
}

func FuzzParseApp(f *testing.F) {
	f.Add([]byte(recorded))
	f.Fuzz(func(t *testing.T, reply []byte) {
		if app, err := ParseApp(reply); err == nil && (app.Name == "" || !client.IsPrintable(app.Name+app.Version)) {
			t.Errorf("got %q", app)
		}
	})
}
