package ethereum_test

import (
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	. "apdubridge/internal/testkit/appstest"
)

func TestTheCoinTypeNamesTheApp(t *testing.T) {
	for text, want := range map[string]string{
		"44'/61'/0'/0/0": "Ethereum Classic", "44'/137'/0'/0/0": "RSK", "44'/37310'/0'": "RSK Test",
		"44'/60'/160720'/0": "Ethereum", "44'/61/0'": "Ethereum", "45'/61'": "Ethereum", "44'/0'": "Ethereum", "44'": "Ethereum",
	} {
		if got := ethereum.AppFor(Must(apps.ParsePath(text))); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestACloneSignsForItsOwnChainAlone(t *testing.T) {
	d, classic := newDevice(t), Must(apps.ParsePath("44'/61'/0'/0/0"))
	_, err := ethereum.OpenFor(t.Context(), d, classic)
	WantError(t, err, apps.WrongApp, "Ethereum Classic")

	if err := d.Launch("Ethereum Classic"); err != nil {
		t.Fatal(err)
	}
	app := Must(ethereum.OpenFor(t.Context(), d, classic))
	Must(app.SignTransaction(t.Context(), classic, legacy(`,"chainId":61`)))
	d.Sent = nil
	_, err = app.SignTransaction(t.Context(), classic, legacy(""))
	WantError(t, err, apps.InvalidRequest, "only for chain 61")
	if len(d.Sent) > 0 {
		t.Errorf("sent %v", d.Sent)
	}
}
