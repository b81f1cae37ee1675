package ethereum_test

import (
	"fmt"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

const (
	coin      = "0x1111111111111111111111111111111111111111"
	otherCoin = "0x2222222222222222222222222222222222222222"
)

// descriptorOf has the form of a descriptor for 6 decimals, and no valid signature.
func descriptorOf(contract string, chainID uint32) []byte {
	return Unhex(fmt.Sprintf("03%x%s00000006%08x3000", "TOK", contract[2:], chainID))
}

// transferData sends 25,000,000 units to recipient.
var transferData = fmt.Sprintf("0xa9059cbb%064s%064x", strings.ToLower(recipient[2:]), 25_000_000)

func tokenCall(t *testing.T, more string, descriptors ...[]byte) *ethereum.Transaction {
	transaction := legacy(`,"value":0,"data":"` + transferData + `"` + more)
	if err := transaction.SetDescriptors(descriptors); err != nil {
		t.Fatal(err)
	}
	return transaction
}

func TestOnlyTheTokensOwnDescriptorIsSent(t *testing.T) {
	d := newDevice(t)
	d.Answer(0x0A, framing.OK, nil)
	right := descriptorOf(coin, 1)
	Must(d.Open(t).SignTransaction(t.Context(), path, tokenCall(t, "", descriptorOf(coin, 137), descriptorOf(otherCoin, 1), []byte{1, 2}, right)))
	if len(d.Sent) != 3 || d.Sent[0].INS != 0x02 || d.Sent[1].INS != 0x0A || d.Sent[2].INS != 0x04 {
		t.Fatalf("sent %v", d.Sent)
	}
	WantHex(t, d.Sent[1].Data, fmt.Sprintf("%x", right))

	Must(d.Open(t).SignTransaction(t.Context(), path, tokenCall(t, `,"chainId":4294967297`, right)))
	if sent := d.SentWith(0x0A); len(sent) > 0 {
		t.Errorf("for chain 2^32 + 1, sent %v", sent)
	}
}

func TestBadDescriptors(t *testing.T) {
	d, transaction := newDevice(t), tokenCall(t, "", descriptorOf(coin, 1))
	_, err := d.Open(t).SignTransaction(t.Context(), path, transaction)
	WantError(t, err, apps.InvalidRequest, "descriptors")
	if d.Prompts() > 0 {
		t.Error("a prompt was announced")
	}
	WantError(t, transaction.SetDescriptors(make([][]byte, 6)), apps.TooLarge, "at most 5")
	WantError(t, transaction.SetDescriptors([][]byte{{1}, {}}), apps.InvalidRequest, "descriptors[1]")
	WantError(t, transaction.SetDescriptors([][]byte{make([]byte, 256)}), apps.TooLarge, "255")
}

func TestATokenCallCutShortIsRefused(t *testing.T) {
	for _, data := range []string{"0xa9059cbb", "0x095ea7b3" + transferData[10:74], transferData[:len(transferData)-2]} {
		_, err := ethereum.ParseTransactionJSON(legacyJSON(`,"data":"` + data + `"`))
		WantError(t, err, apps.InvalidRequest, "cut short")
	}
	_, err := ethereum.ParseTransaction(Unhex("e180808094" + coin[2:] + "8084a9059cbb018080"))
	WantError(t, err, apps.InvalidRequest, "cut short")
	legacy(`,"to":null,"data":"0xa9059cbb"`) // a contract's code is no call
}

func TestAdviceOnATokenCallIsTrue(t *testing.T) {
	for _, blindSigning := range []bool{false, true} {
		d := newDevice(t)
		d.SetSettings(simulator.Settings{BlindSigning: blindSigning})
		for more, mention := range map[string]string{`,"value":1`: "value to 0", `,"data":"` + transferData + strings.Repeat("00", 65) + `"`: "132 bytes"} {
			_, err := d.Open(t).SignTransaction(t.Context(), path, tokenCall(t, more))
			WantError(t, err, apps.Unsupported, mention)
		}
	}
	d := newDevice(t)
	d.SetSettings(simulator.Settings{})
	_, err := d.Open(t).SignTransaction(t.Context(), path, tokenCall(t, ""))
	WantError(t, err, apps.NeedsSetting, "descriptor")
}

// The limits are those of the app's source at each release.
func TestAdviceOnATokenCallFollowsTheVersion(t *testing.T) {
	tagged := `,"data":"` + transferData + `cafe"`
	for _, c := range []struct {
		version apps.Version
		more    string
		kind    apps.Kind
		mention string
	}{
		{apps.Version{1, 4, 0}, `,"value":1`, apps.NeedsSetting, "Contract data"},
		{apps.Version{1, 19, 3}, tagged, apps.Unsupported, "1.20.0"},
		{apps.Version{1, 20, 0}, tagged, apps.NeedsSetting, "descriptor"},
		{apps.Version{1, 21, 0}, "", apps.Unsupported, "Update"},
		{apps.Version{1, 21, 1}, "", apps.NeedsSetting, "descriptor"},
	} {
		d := newDevice(t)
		d.SetSettings(simulator.Settings{})
		app := d.Open(t)
		app.Version = c.version
		_, err := app.SignTransaction(t.Context(), path, tokenCall(t, c.more))
		WantError(t, err, c.kind, c.mention)
	}
}
