package ethereum_test

import (
	"encoding/hex"
	"fmt"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	"apdubridge/internal/recordings"
	"apdubridge/internal/simulator"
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
	must(fmt.Sscanf(c.Source.Version, "%d.%d.%d", &d.version[0], &d.version[1], &d.version[2]))
	d.SetSettings(simulator.Settings{BlindSigning: c.Settings.BlindSigning})
	reply := must(framing.ParseReply(exchange.Response))
	d.answer(0x0C, reply.Status, reply.Data)

	signature, err := d.open(t).SignTypedData(t.Context(), call.Path, ethereum.TypedDataOfHashes(call.DomainHash, call.MessageHash))
	wantHex(t, must(d.sent[len(d.sent)-1].Bytes()), hex.EncodeToString(exchange.Command))
	if reply.Status == framing.OK {
		wantHex(t, must(signature, err).Bytes(), recordings.Read[struct{ Signature string }](c.Result).Signature)
	} else {
		wantError(t, err, map[framing.Status]apps.Kind{0x6985: apps.Rejected, 0x6A80: apps.NeedsSetting, 0x6980: apps.DeviceError}[reply.Status], "")
	}
}
