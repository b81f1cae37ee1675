package simulator

import (
	"bytes"
	"slices"
	"testing"

	"apdubridge/framing"
	"apdubridge/internal/recordings"
)

// leftOut says, by file of recordings, why the simulator cannot repeat a
// successful case, or returns "". Each app's test file may add its own.
var leftOut = map[string]func(recordings.Case) string{}

func TestReplayAgainstSimulator(t *testing.T) {
	for _, file := range []string{"ton", "ethereum", "flow", "iota"} {
		t.Run(file, func(t *testing.T) {
			ran, skipped := 0, map[string]int{}
			for _, c := range recordings.Load(t, file) {
				if a, found := findApp(c.Source.App); !found || a.version != c.Source.Version || c.Status() != "9000" {
					continue
				}
				if reason := whyLeftOut(file, c); reason != "" {
					skipped[reason]++
					continue
				}
				ran++
				repeat(t, c)
			}
			if ran == 0 {
				t.Error("no case is of the simulated version")
			}
			t.Logf("simulator, %s: %d successful cases repeated byte for byte", file, ran)
			for reason, count := range skipped {
				t.Logf("simulator, %s: %d left out: %s", file, count, reason)
			}
		})
	}
}

func whyLeftOut(file string, c recordings.Case) string {
	if c.Op() == "commandDuringPrompt" || slices.ContainsFunc(c.Exchanges, func(e recordings.Exchange) bool { return e.Command == nil || e.Response == nil }) {
		return "the outcome depends on the emulator's timing"
	}
	if own := leftOut[file]; own != nil {
		return own(c)
	}
	return ""
}

func repeat(t *testing.T, c recordings.Case) {
	d := New(Approve)
	d.SetSettings(Settings{BlindSigning: c.Settings.BlindSigning, ExpertMode: c.Settings.ExpertMode})
	if err := d.Launch(c.Source.App); err != nil {
		t.Fatal(err)
	}
	for i, exchange := range c.Exchanges {
		d.SetMode(map[string]Mode{"approve": Approve, "reject": Reject, "": Ask}[exchange.User])
		if got := overReports(d, exchange.Command); !bytes.Equal(got, exchange.Response) {
			t.Errorf("%s, exchange %d: %x\n got %x\nwant %x", c.Name, i, exchange.Command, got, exchange.Response)
			return
		}
	}
}

func overReports(d *Device, command []byte) (reply []byte) {
	codec := framing.HID(framing.Channel)
	assembler := codec.Assembler()
	d.Connect(func(report []byte) { reply, _ = assembler.Add(report) })
	reports, _ := codec.Split(command)
	for _, report := range reports {
		d.Write(report)
	}
	return reply
}

func TestReportsMatchFirmware(t *testing.T) {
	for _, c := range recordings.Load(t, "hid") {
		d := New(Approve)
		var got, want int
		d.Connect(func([]byte) { got++ })
		if err := d.Launch(c.Source.App); err != nil {
			t.Fatal(err)
		}
		for _, report := range c.Reports {
			if report.From == "host" {
				d.Write(report.Hex)
			} else {
				want++
			}
		}
		if got != want {
			t.Errorf("%s: the simulator sent %d reports, the firmware %d", c.Name, got, want)
		}
	}
}
