package bridge

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/sha3"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	"apdubridge/internal/testkit/recordings"
)

// clearCase returns a recording of clear-signing.jsonl.
func clearCase(t *testing.T, name string) recordings.Case {
	all := recordings.Load(t, "clear-signing")
	return all[slices.IndexFunc(all, func(c recordings.Case) bool { return c.Name == "ethereum-1.22.0/"+name })]
}

// recordedData gives the data of the commands that start with header, in hex.
func recordedData(c recordings.Case, header string) []string {
	list := []string{}
	for _, exchange := range c.Exchanges {
		if command := hex.EncodeToString(exchange.Command); strings.HasPrefix(command, header) {
			list = append(list, command[10:])
		}
	}
	return list
}

// clearParams are a recording's request, with its descriptors, and its filters as Ledger publishes them.
func clearParams(t *testing.T, c recordings.Case) object {
	params := typedEthereum(c).params.(object)
	params["descriptors"] = recordedData(c, "e00a")
	for _, info := range recordedData(c, "e01e000f") {
		text, err := os.ReadFile("../web/node_modules/@ledgerhq/cryptoassets/src/data/eip712_v2.json")
		if err != nil {
			t.Fatalf("Ledger's filters come with npm ci in web: %v", err)
		}
		for _, entry := range decode[map[string]json.RawMessage](t, text) {
			if strings.HasSuffix(info, decode[struct{ ContractName struct{ Signature string } }](t, entry).ContractName.Signature) {
				params["filters"] = entry
			}
		}
	}
	return params
}

// avoidedFaults are the recordings whose commands the bridge must not send.
var avoidedFaults = []string{
	"eip712-int24-raw-messages-on", "eip712-permit2-batch-filtered-empty", "erc20-descriptor-of-another-chain",
	"eip712-wrong-hash-empty-array-then-struct", "eip712-wrong-hash-nested-struct-16-members", "eip712-wrong-hash-struct-array-2-levels",
}

func TestReplayEthereumClearSigning(t *testing.T) {
	replay(t, "clear-signing", func(c recordings.Case) replayed {
		_, name, _ := strings.Cut(c.Name, "/")
		switch {
		case c.Source.App != ethereum.Name:
			return replayed{leftOut: "another app's"}
		case c.Op() == "signAuthorization":
			return replayed{leftOut: "an EIP-7702 authorization, which has no typed call"}
		case slices.Contains(avoidedFaults, name):
			return replayed{leftOut: "a fault of the app, with a test that the bridge avoids it"}
		}
		r := typedEthereum(c)
		r.params = clearParams(t, c)
		r.stream = func(apdu framing.APDU) []byte {
			if apdu.INS == 0x1E && apdu.P2 == 0 { // clients differ in the P1 that activates filters, which the app ignores
				apdu.P1 = 0
			}
			return ethereumStream(apdu)
		}
		switch {
		case name == "erc20-descriptor-bad-signature":
			r.kind = apps.InvalidRequest
		case name == "erc20-transfer-with-value":
			r.kind = apps.Unsupported
		case c.Status() != "9000":
			r = withEthereumFailure(r, c)
		}
		return r
	})
}

func TestReplayEthereumFaultsAreAvoided(t *testing.T) {
	for _, name := range avoidedFaults {
		c, f := clearCase(t, name), simulate(t, simulator.Approve)
		result := f.open(dapp).call(typedEthereum(c).method, clearParams(t, c)).ok()
		// The simulator lacks full mode, so a try at it shows as a definition.
		triesFullMode := strings.Contains(name, "filtered")
		for _, apdu := range f.sent() {
			if apdu.INS == 0x0A || (apdu.INS == 0x1A && !triesFullMode) {
				t.Errorf("%s: sent %v", name, apdu)
			}
		}
		if hash := recordings.Read[struct{ SignedHash recordings.Bytes }](c.Result).SignedHash; strings.Contains(name, "wrong-hash") {
			sent := f.sent()
			keccak := sha3.NewLegacyKeccak256()
			keccak.Write(append([]byte{0x19, 0x01}, sent[len(sent)-1].Data[21:]...))
			if got := keccak.Sum(nil); !bytes.Equal(got, hash) {
				t.Errorf("%s: %v signs %x, want %x", name, result, got, hash)
			}
		}
	}
}

// A date filter inside an empty array is refused, so that message goes without filters.
func TestReplayEthereumEmptyBatchGoesUnfiltered(t *testing.T) {
	c := clearCase(t, "eip712-permit2-batch-filtered-empty")
	r := typedEthereum(c)
	r.params, r.kind, r.hostRefuses = clearParams(t, c), apps.NeedsSetting, true
	r.isProbe = func(apdu framing.APDU) bool { return precedesEthereumSigning(apdu) || apdu.INS == 0x1C }
	r.probe = func(apdu framing.APDU) (framing.Reply, bool) { return framing.Reply{Status: 0x6A80}, apdu.INS == 0x1C }
	c.Exchanges = slices.DeleteFunc(c.Exchanges, func(e recordings.Exchange) bool { return e.Command[1] != 0x1A })
	r.run(t, c, nil)
}

// shown sends a transaction to a simulator that asks, agrees to open the app if need be, and returns what it shows.
func (f *fixture) shown(t *testing.T, page *tab, params object) (screens string) {
	request := page.send("ethereum.signTransaction", params)
	for pass(time.Second); !request.done(); pass(time.Second) {
		if screen := f.ledger.Screen(); screen.Prompting {
			screens += fmt.Sprint(screen.Fields)
			press(t, f.ledger, simulator.Approve)
		}
	}
	request.wait().ok()
	return screens
}

func TestReplayEthereumStaleTickerIsNeverShown(t *testing.T) {
	steps := clearCase(t, "erc20-stale-ticker").Steps()
	described, bare := clearParams(t, steps[0]), clearParams(t, steps[1])
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Ask)
		f.launch(ethereum.Name)
		page := f.open(dapp)
		for _, next := range []object{bare, overlaid(bare, object{"descriptors": described["descriptors"]})} {
			if screens := f.shown(t, page, described); !strings.Contains(screens, "{Send 1 WETH}") {
				t.Errorf("with its descriptor: %s", screens)
			}
			if screens := f.shown(t, page, next); strings.Contains(screens, "WETH") || !strings.Contains(screens, "{App Ethereum}") {
				t.Errorf("without: %s", screens)
			}
		}
	})
}
