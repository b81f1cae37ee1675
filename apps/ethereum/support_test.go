package ethereum_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	. "apdubridge/internal/testkit/appstest"
)

const (
	sender    = "0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D"
	recipient = "0xb707Aa21EdF375ad7dcCED7706C797373ae1d064"

	// Recorded from Ethereum 1.10.3.
	sixFields       = "e9098504a817c80082520894b707aa21edf375ad7dcced7706c797373ae1d064880de0b6b3a764000080"
	sixFieldsReply  = "1cf73f414755b5a23a95614278cf82c96435f28ecde42de6959d430eec558172455c9092db533c87a205bdd088bd0b6642d26314e24291f029ae68bfaad240e08a"
	sixFieldsSigned = "f86c098504a817c80082520894b707aa21edf375ad7dcced7706c797373ae1d064880de0b6b3a764000080" +
		"1ca0f73f414755b5a23a95614278cf82c96435f28ecde42de6959d430eec55817245a05c9092db533c87a205bdd088bd0b6642d26314e24291f029ae68bfaad240e08a"
)

var path = ethereum.DefaultPath()

type device = Device[*ethereum.App]

func newDevice(t testing.TB) *device { return NewDevice(t, ethereum.Name, ethereum.Open) }

// withFields returns the JSON object, with the fields that follow a comma in more added or replaced.
func withFields(object, more string) []byte {
	fields := map[string]json.RawMessage{}
	for _, text := range []string{object, "{" + more[min(1, len(more)):] + "}"} {
		if err := json.Unmarshal([]byte(text), &fields); err != nil {
			panic(fmt.Sprint(text, err))
		}
	}
	return Must(json.Marshal(fields))
}

// legacyJSON is a transfer on chain 1.
func legacyJSON(more string) []byte {
	return withFields(`{"chainId":1,"nonce":0,"gasPrice":"1000000000","gas":"0x5208","to":"0x1111111111111111111111111111111111111111","value":1}`, more)
}

func legacy(more string) *ethereum.Transaction {
	return Must(ethereum.ParseTransactionJSON(legacyJSON(more)))
}

func kindOf(err error) apps.Kind {
	if e, ok := errors.AsType[*apps.Error](err); ok {
		return e.Kind
	}
	return ""
}
