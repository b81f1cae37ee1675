package ethereum_test

import (
	"encoding/hex"
	"fmt"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
	"apdubridge/internal/testkit/recordings"
)

// The bridge's replay has every other call: its methods take no bare hashes.
func TestReplayHashedTypedData(t *testing.T) {
	ran := 0
	for _, sequence := range recordings.Load(t, "ethereum") {
		for _, c := range sequence.Steps() {
			if c.Op() == "signTypedDataHashed" {
				ran++
				t.Run(c.Name, func(t *testing.T) { replayHashed(t, c) })
			}
		}
	}
	t.Logf("firmware, ethereum: %d calls with two hashes replayed", ran)
}

func replayHashed(t *testing.T, c recordings.Case) {
	call := recordings.Read[struct {
		Path                    apps.Path
		DomainHash, MessageHash recordings.Bytes
	}](c.Call)
	d, exchange := newDevice(t), c.Exchanges[0]
	d.SetSettings(simulator.Settings{BlindSigning: c.Settings.BlindSigning})
	reply := Must(framing.ParseReply(exchange.Response))
	d.Answer(0x0C, reply.Status, reply.Data)

	app := d.Open(t)
	Must(fmt.Sscanf(c.Source.Version, "%d.%d.%d", &app.Version[0], &app.Version[1], &app.Version[2]))
	signature, err := app.SignTypedData(t.Context(), call.Path, ethereum.TypedDataOfHashes(call.DomainHash, call.MessageHash))
	WantHex(t, Must(d.Last().Bytes()), hex.EncodeToString(exchange.Command))
	if reply.Status == framing.OK {
		WantHex(t, Must(signature, err).Bytes(), recordings.Read[struct{ Signature string }](c.Result).Signature)
	} else {
		WantError(t, err, map[framing.Status]apps.Kind{0x6985: apps.Rejected, 0x6A80: apps.NeedsSetting, 0x6980: apps.DeviceError}[reply.Status], "")
	}
}
