package simulator

import (
	"bytes"
	"slices"
	"testing"

	"apdubridge/framing"
	"apdubridge/internal/testkit/recordings"
)

func TestReplayAgainstSimulator(t *testing.T) {
	for _, file := range []string{"ton", "ethereum", "flow", "iota"} {
		t.Run(file, func(t *testing.T) {
			ran, skipped := 0, map[string]int{}
			for _, c := range recordings.Load(t, file) {
				if a, found := findApp(c.Source.App); !found || a.version != c.Source.Version {
					continue
				}
				if reason := whyLeftOut(c); reason != "" {
					skipped[reason]++
					continue
				}
				ran++
				repeat(t, c)
			}
			if ran == 0 {
				t.Error("no case is of the simulated version")
			}
			t.Logf("simulator, %s: %d cases, failures included, repeated byte for byte", file, ran)
			for reason, count := range skipped {
				t.Logf("simulator, %s: %d left out: %s", file, count, reason)
			}
		})
	}
}

func whyLeftOut(c recordings.Case) string {
	some := func(is func(recordings.Exchange) bool) bool { return slices.ContainsFunc(c.Exchanges, is) }
	switch {
	case c.Op() == "commandDuringPrompt" || some(func(e recordings.Exchange) bool { return e.Command == nil || e.Response == nil }):
		return "the outcome depends on the emulator's timing"
	case some(func(e recordings.Exchange) bool { return bytes.HasPrefix(e.Command, []byte{0xE0, 0x1A}) }):
		return "full EIP-712, which it lacks as a Nano S does"
	case slices.Contains([]string{"6401", "6807", "6c00"}, c.Status()):
		return "a time limit, an amount too large to show or a wrong length byte, which it treats in its own way"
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
