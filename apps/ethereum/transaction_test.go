package ethereum_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	. "apdubridge/internal/testkit/appstest"
)

const (
	onRootstock = "0x5aaEB6053f3e94c9b9a09f33669435E7ef1bEAeD" // from EIP-1191, for chain 30

	dynamicFee = `{"chainId":"0x1","nonce":"0x9","maxPriorityFeePerGas":"1500000000","maxFeePerGas":30000000000,"to":"` + recipient + `"`
	delegation = `"authorizationList":[{"address":"0x61a2E04e52E56ce87F1A0030F060458C249c8617","nonce":10,"chainId":"1","yParity":"0x1",` +
		`"r":"0xa41386ccc2977a00238167b70c280f1b211c8ee9ae82d681010e35d47daa4970","s":"0x69dbd4cdbadcc43d87dde5001ecd99e7cbd4645f8c18597f420d0e85ce9cc9e5"}]`
	setCode = dynamicFee + `,"gasLimit":90000,` + delegation + `}`
)

func TestFullV(t *testing.T) {
	for _, c := range []struct{ chainID, v, r string }{ // from ethers
		{"1", "38", "199c3ade587f990fce41c984045558e4a09f90f53aca31b3f54e4a69693c7cba"},
		{"137", "309", "ebecd77fd1b7d4e9abd75d64f83cf9bca2f2f2dd59c8e101a76937e5faa682c4"},
		{"11297108109", "22594216254", "00badb150c4a4f9c1f61dc8149f21dd7c4bf810404b3563ac293dc46b63feba1"},
	} {
		signed := Must(newDevice(t).Open(t).SignTransaction(t.Context(), path, legacy(`,"chainId":`+c.chainID)))
		WantHex(t, signed.R[:], c.r)
		if signed.V.String() != c.v {
			t.Errorf("chain %s: got v %s, want %s", c.chainID, signed.V, c.v)
		}
	}
}

func TestTypedTransactionsAreTheRecordedOnes(t *testing.T) {
	app := newDevice(t).Open(t)
	sign := func(text string) ethereum.SignedTransaction {
		return Must(app.SignTransaction(t.Context(), path, Must(ethereum.ParseTransactionJSON([]byte(text)))))
	}
	// Its s starts with a zero byte, which RLP drops.
	WantHex(t, sign(dynamicFee+`,"gas":21000,"value":1000000000000000000,"from":"`+strings.ToLower(sender)+`"}`).Raw,
		"02f87201098459682f008506fc23ac0082520894b707aa21edf375ad7dcced7706c797373ae1d064880de0b6b3a764000080c080"+
			"a077e9bfb3ae8be3fc359d69c5cb8fbaf5d14d1ddb414556d240785931d184c6bd9fd3c17543b6930d28d2066a62dc5c8c666512c2b390cfd7dd37b1e96ea9691f")
	signed := sign(setCode)
	WantHex(t, signed.R[:], "97ac6931d5b9eb314c31b1cf36de20171a4856ec33133ebd31a1b99b21bdb30a")
}

func TestLargeNumbersAreNotRounded(t *testing.T) {
	signed := Must(newDevice(t).Open(t).SignTransaction(t.Context(), path, legacy(`,"value":9007199254740993,"chainId":18446744073709551615`)))
	if !bytes.Contains(signed.Raw, Unhex("8720000000000001")) || signed.V.String()[:19] != "3689348814741910326" {
		t.Errorf("got %x", signed.Raw)
	}
}

func TestNoChunkEndsInOrJustBeforeTheTail(t *testing.T) {
	d := newDevice(t)
	app := d.Open(t)
	for chainID, tail := range map[string]string{"1": "018080", "137": "81898080", "11297108109": "8502a15c308d8080"} {
		for _, around := range []int{190, 445} {
			for size := around - 15; size < around+15; size++ {
				d.Sent = nil
				Must(app.SignTransaction(t.Context(), path, legacy(fmt.Sprintf(`,"chainId":%s,"data":"%s"`, chainID, strings.Repeat("ab", size)))))
				if last := d.Last().Data; !bytes.HasSuffix(last, Unhex("ab"+tail)) {
					t.Errorf("chain %s, %d bytes: the last chunk is %x", chainID, size, last)
				}
			}
		}
	}
}

func TestSignatureBeforeTheLastChunkEndsTheFlow(t *testing.T) {
	d := newDevice(t)
	d.Answer(0x04, framing.OK, Unhex(sixFieldsReply))
	_, err := d.Open(t).SignTransaction(t.Context(), path, legacy(`,"data":"`+strings.Repeat("ab", 400)+`"`))
	WantError(t, err, apps.DeviceError, "not a valid receipt")
	if sent := d.SentWith(0x04); len(sent) != 1 {
		t.Errorf("sent %d chunks", len(sent))
	}
}

func TestWhatAVersionCannotSignIsNotSent(t *testing.T) {
	for _, c := range []struct {
		version     apps.Version
		transaction *ethereum.Transaction
		mention     string
	}{
		{apps.Version{1, 13, 0}, Must(ethereum.ParseTransaction(Unhex(sixFields))), "chain id"},
		{apps.Version{1, 10, 3}, Must(ethereum.ParseTransactionJSON([]byte(setCode))), "1.17.0"},
		{apps.Version{1, 8, 8}, legacy(`,"accessList":[]`), "1.9.0"},
		{apps.Version{1, 0, 2}, legacy(""), "1.0.3"},
	} {
		d := newDevice(t)
		app := d.Open(t)
		app.Version = c.version
		_, err := app.SignTransaction(t.Context(), path, c.transaction)
		WantError(t, err, apps.Unsupported, c.mention)
		if len(d.Sent) > 0 {
			t.Errorf("%s: sent %v", c.version, d.Sent)
		}
	}
}

func TestAnotherSenderIsRefusedBeforeThePrompt(t *testing.T) {
	d := newDevice(t)
	_, err := d.Open(t).SignTransaction(t.Context(), path, legacy(`,"from":"`+recipient+`"`))
	WantError(t, err, apps.InvalidRequest, sender)
	if sent := d.SentWith(0x04); len(sent) > 0 {
		t.Errorf("sent %v", sent)
	}
}

func TestBadTransactionObjects(t *testing.T) {
	for more, mention := range map[string]string{
		`,"chainId":null`:                    "transaction.chainId is missing",
		`,"chainId":0`:                       "transaction.chainId must not be 0",
		`,"chainId":18446744073709551616`:    "2^64 - 1",
		`,"nonce":null`:                      "transaction.nonce is missing",
		`,"gasPrice":null`:                   "transaction.gasPrice is missing",
		`,"value":-1`:                        "transaction.value",
		`,"value":1.5`:                       "whole number",
		`,"value":1e23`:                      "rounds",
		`,"value":"0x"`:                      "whole number",
		`,"value":"1_0"`:                     "whole number",
		`,"value":"0x-1"`:                    "whole number",
		`,"value":true`:                      "whole number",
		`,"to":null`:                         "transaction.to is missing",
		`,"to":""`:                           "transaction.to is missing",
		`,"to":"0x0"`:                        "40 hex digits",
		`,"data":"0x1 2"`:                    "transaction.data",
		`,"data":"0x1 0x2"`:                  "transaction.data",
		`,"gasLimit":21001`:                  "differs from gas",
		`,"To":"` + recipient + `"`:          "transaction.To",
		`,"feeCurrency":"` + recipient + `"`: "transaction.feeCurrency",
		`,"from":"` + sender + `","account":"` + recipient + `"`: "transaction.account",
		`,"networkId":5`:                           "transaction.networkId",
		`,"chain":"sepolia"`:                       "transaction.chain ",
		`,"chain":"polygon-mainnet"`:               "transaction.chain ",
		`,"network":{"name":"sepolia"}`:            "transaction.network ",
		`,"common":{"baseChain":"goerli"}`:         "transaction.common",
		`,"chain":"elsewhere"`:                     "transaction.chain ",
		`,"chain":{"id":137}`:                      "transaction.chain ",
		`,"chain":"mainnet","chainId":100`:         "transaction.chain ",
		`,"common":{"customChain":{"chainId":56}}`: "transaction.common",
		`,"to":"` + onRootstock + `"`:              "checksum",
		`,"to":"0xB` + recipient[3:] + `"`:         "checksum",
		`,"from":"me"`:                             "transaction.from",
		`,"data":"0x123"`:                          "transaction.data",
		`,"data":"0x12","input":"0x34"`:            "differs from data",
		`,"valeu":1`:                               "transaction.valeu",
		`,"type":2`:                                "transaction.gasPrice has no place",
		`,"type":0,"maxFeePerGas":1`:               "transaction.maxFeePerGas has no place",
		`,"type":"eip1559"`:                        "transaction.type",
		`,"accessList":[{"storageKeys":1}]`:        "transaction.accessList[0].address",
		`,"accessList":[{"address":"` + recipient + `","storageKeys":["0x01"]}]`: "storageKeys[0] must have 32 bytes",
	} {
		_, err := ethereum.ParseTransactionJSON(legacyJSON(more))
		WantError(t, err, apps.InvalidRequest, mention)
	}
	for _, more := range []string{`,"type":3`, `,"blobVersionedHashes":[]`} {
		_, err := ethereum.ParseTransactionJSON(legacyJSON(more))
		WantError(t, err, apps.Unsupported, "type 0, 1, 2 or 4")
	}
}

func TestSpellingsOfOneTransaction(t *testing.T) {
	app := newDevice(t).Open(t)
	sign := func(more string) []byte { return Must(app.SignTransaction(t.Context(), path, legacy(more))).Raw }
	for more, plain := range map[string]string{
		`,"account":{"address":"` + sender + `","type":"json-rpc"}`: ``,
		`,"gasLimit":"21000"`:                                      ``,
		`,"nonce":0.0,"gas":2.1e4`:                                 ``,
		`,"value":1e+21`:                                           `,"value":"1000000000000000000000"`,
		`,"data":"0xAB cd","input":"0xabcd"`:                       `,"data":"0xabcd"`,
		`,"to":"","data":"0x60"`:                                   `,"to":null,"data":"0x60"`,
		`,"to":"0x","data":"0x60"`:                                 `,"to":null,"data":"0x60"`,
		`,"networkId":"0x1","chain":"mainnet","hardfork":"london"`: ``,
		`,"chain":{"id":1,"name":"Ethereum"},"common":{"baseChain":"mainnet","customChain":{"chainId":1}}`: ``,
		`,"chainName":"Ethereum Mainnet","network":"eth-mainnet","chain":""`:                               ``,
		`,"chainId":42161,"network":"arbitrum-one"`:                                                        `,"chainId":42161`,
		`,"chainId":100,"chain":"gnosis"`:                                                                  `,"chainId":100`,
		`,"chainId":30,"to":"` + onRootstock + `"`:                                                         `,"chainId":30,"to":"` + strings.ToLower(onRootstock) + `"`,
		`,"chainId":30,"to":"` + recipient + `"`:                                                           `,"chainId":30,"to":"` + strings.ToLower(recipient) + `"`,
	} {
		if got, want := sign(more), sign(plain); !bytes.Equal(got, want) {
			t.Errorf("%s:\n got %x\nwant %x", more, got, want)
		}
	}
}

func TestBadTransactionBytes(t *testing.T) {
	for digits, mention := range map[string]string{
		"":                              "one RLP list",
		"00" + sixFields:                "one RLP list",
		sixFields + "00":                "one RLP list",
		sixFields[:40]:                  "one RLP list",
		sixFieldsSigned:                 "without a signature",
		"ec" + sixFields[2:] + "808080": "must not be 0",
		"e900" + sixFields[4:]:          "transaction.nonce starts with a zero",
		"ea8109" + sixFields[4:]:        "six items",
		"e9c0" + sixFields[4:]:          "transaction.nonce",
		"c6808080018080":                "transaction.to",
		"02c0":                          "transaction.chainId is missing",
		"02cc0180808080808080c0800101":  "without a signature",
		"04ca0180808080808080c0c0":      "transaction.to",
		"02cc0180808080808080c3c2c1c0":  "transaction.accessList[0].address",
	} {
		_, err := ethereum.ParseTransaction(Unhex(digits))
		WantError(t, err, apps.InvalidRequest, mention)
	}
	_, err := ethereum.ParseTransaction(Unhex("03c0"))
	WantError(t, err, apps.Unsupported, "type 3")
}
