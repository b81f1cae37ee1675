package simulator_test

import (
	"encoding/hex"
	"testing"

	"apdubridge/apps"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

func TestDashboardDescribesTheSystem(t *testing.T) {
	// The Device Management Kit reads this as a Nano S Plus 1.1.1 that is set up and unlocked.
	const want = "33100004" + "05312e312e31" + "04e600000b" + "04342e3033" + "04332e3132" + "0100" + "9000"
	reply, err := simulator.New(simulator.Ask).Exchange(t.Context(), framing.APDU{CLA: 0xE0, INS: 0x01}, apps.Immediate)
	if got := hex.EncodeToString(reply.Bytes()); err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}
