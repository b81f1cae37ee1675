package bridge

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	"apdubridge/internal/testkit/recordings"
)

type ethereumCall struct {
	Path               string
	Display, ChainCode bool
	ChainID            json.Number
	Tx                 map[string]json.RawMessage
	MessageHex         string
	TypedData          json.RawMessage
}

type ethereumOutcome struct {
	Version, Address, PublicKey, ChainCode           string
	UnsignedTx, SignedTx, V, R, S, Signature, Signer string
	BlindSigning, SignedBeforeLastChunk              bool
}

func TestReplayEthereum(t *testing.T) {
	all := recordings.Load(t, "ethereum")
	replay(t, "ethereum", func(c recordings.Case) replayed {
		r := typedEthereum(c)
		if r.leftOut == "" && c.Status() != "9000" {
			r = withEthereumFailure(r, c)
		}
		if c.Op() == "signTypedData" && c.Status() == "6d00" {
			return withHashedMode(r, c, all)
		}
		return r
	})
}

func typedEthereum(c recordings.Case) replayed {
	call, want := recordings.Read[ethereumCall](c.Call), recordings.Read[ethereumOutcome](c.Result)
	signing := func(method string, params object) replayed {
		params["path"] = call.Path
		return replayed{method: method, params: params, isProbe: precedesEthereumSigning, stream: ethereumStream,
			check: fields(object{"signature": "0x" + want.Signature, "from": want.Signer})}
	}
	switch c.Op() {
	case "getAppConfiguration":
		return replayed{method: "ethereum.getVersion", check: fields(object{"version": want.Version, "blindSigning": want.BlindSigning})}
	case "getAddress":
		return ethereumAddressForm(call, want)
	case "signPersonalMessage":
		return signing("ethereum.signMessage", object{"bytes": call.MessageHex})
	case "signTypedData":
		return signing("ethereum.signTypedData", object{"typedData": call.TypedData})
	case "signTransaction":
		return withTransactionResult(signing("ethereum.signTransaction", object{"transaction": recordedTransaction(call.Tx, want)}), want)
	case "signTypedDataHashed":
		return replayed{leftOut: "two hashes without their typed data, which apps/ethereum replays"}
	}
	return unknownOperation(c.Op())
}

func ethereumAddressForm(call ethereumCall, want ethereumOutcome) replayed {
	params := object{"path": call.Path, "confirm": call.Display, "chainCode": call.ChainCode}
	result := object{"address": want.Address, "publicKey": "0x" + want.PublicKey, "chainCode": nil}
	if call.ChainID != "" {
		params["chainId"] = call.ChainID
	}
	if call.ChainCode {
		result["chainCode"] = "0x" + want.ChainCode
	}
	return replayed{method: "ethereum.getAddress", params: params, check: fields(result),
		isProbe: func(apdu framing.APDU) bool { return apdu.INS == 0x06 }}
}

// recordedTransaction gives JSON-RPC's object, or the bytes where there is no chain id.
func recordedTransaction(tx map[string]json.RawMessage, want ethereumOutcome) any {
	if id := string(tx["chainId"]); id == "" || id == "null" {
		return want.UnsignedTx
	}
	if tx["authorizationList"] != nil {
		list := recordings.Read[[]map[string]json.RawMessage](tx["authorizationList"])
		for _, authorization := range list {
			maps.Copy(authorization, recordings.Read[map[string]json.RawMessage](authorization["signature"]))
			delete(authorization, "signature")
		}
		tx["authorizationList"] = mustEncode(list)
	}
	return tx
}

func withTransactionResult(r replayed, want ethereumOutcome) replayed {
	v, _ := new(big.Int).SetString(want.V, 10)
	r.check = fields(object{"raw": "0x" + want.SignedTx, "from": want.Signer, "v": fmt.Sprintf("%#x", v), "r": "0x" + want.R, "s": "0x" + want.S})
	switch {
	case want.SignedBeforeLastChunk:
		r.leftOut = "a chunk that ends just before the chain id, which the bridge never sends"
	case want.SignedTx == "" && want.UnsignedTx != "": // the app waits for more
		r.kind, r.hostRefuses = apps.Unsupported, true
	}
	return r
}

func withEthereumFailure(r replayed, c recordings.Case) replayed {
	tx := recordings.Read[ethereumCall](c.Call).Tx
	chainID, _ := new(big.Int).SetString(string(bytes.Trim(tx["chainId"], `"`)), 10)
	switch status := c.Status(); {
	case slices.ContainsFunc(c.Exchanges, func(e recordings.Exchange) bool { return e.User == "reject" }):
		r.kind = apps.Rejected
	case status == "6980" || status == "6985":
		r.leftOut = "refused after an abandoned flow, which the bridge always ends first"
	case status == "6a15" || (chainID != nil && !chainID.IsUint64()):
		r.kind, r.hostRefuses = apps.InvalidRequest, true
	case status == "6501":
		r.kind, r.hostRefuses = apps.Unsupported, true
	case status == "6a80" && !c.Settings.BlindSigning:
		r.kind = apps.NeedsSetting
	default:
		r.kind = apps.DeviceError
	}
	return r
}

// withHashedMode goes on where the recording of an app without full mode ends.
// The signature must be the one that another app gave in full mode.
func withHashedMode(r replayed, c recordings.Case, all []recordings.Case) replayed {
	twin := slices.IndexFunc(all, func(other recordings.Case) bool { return bytes.Equal(other.Call, c.Call) && other.Status() == "9000" })
	if twin < 0 {
		return replayed{leftOut: "typed data whose signature no recording holds"}
	}
	r.kind, r.check = "", typedEthereum(all[twin]).check
	r.isProbe = func(apdu framing.APDU) bool { return precedesEthereumSigning(apdu) || apdu.INS == 0x0C }
	r.probe = func(apdu framing.APDU) (framing.Reply, bool) {
		reply, err := standIn(ethereum.Name, simulator.Settings{BlindSigning: true}, apdu)
		return reply, err == nil && apdu.INS == 0x0C
	}
	return r
}

// precedesEthereumSigning marks the configuration, the silent address, and the clearing of type definitions.
func precedesEthereumSigning(apdu framing.APDU) bool {
	return apdu.INS == 0x06 || (apdu.INS == 0x02 && apdu.P1 == 0) || (apdu.INS == 0x1A && apdu.P2 == 1)
}

func ethereumStream(apdu framing.APDU) []byte {
	header := []byte{apdu.CLA, apdu.INS, apdu.P1, apdu.P2}
	if bytes.Equal(header, []byte{0xE0, 0x04, 0x80, 0}) || bytes.Equal(header, []byte{0xE0, 0x08, 0x80, 0}) {
		return apdu.Data
	}
	return append(header, apdu.Data...)
}
