package flow_test

import (
	"testing"

	"github.com/ethereum/go-ethereum/rlp"

	"apdubridge/apps"
	"apdubridge/apps/flow"
	. "apdubridge/internal/testkit/appstest"
)

// Recorded from Flow 0.15.0, with the default key.
const (
	recordedKey = "3650811f21aa8732200d06cc2a0d9bb324febb68eb9b0040084110858076ccaa03a98a8a24a176a3960f564b2abb79ae8c2e4ed76e982dd540b09cb972b7643c"

	recordedEnvelope = "f8aaf8a7b8407472616e73616374696f6e286e6f74653a20537472696e6729207b207072657061726528613a20264163636f756e7429207b206c6f67286e6f746529207d207d" +
		"e2a17b2274797065223a22537472696e67222c2276616c7565223a2268656c6c6f227da0eb101940801e1692e52b90fb4b7ec883d8747d376dc15a7d5e14c9960da95ada" +
		"82270f88f19c161bc24cf4b4801188f19c161bc24cf4b4c988f19c161bc24cf4b4c0"
	recordedSignature = "decc2f77739befe3f01e5efee36556410767805023110afdbbd02aa333e0133260b676611cd19ec5d4b12d3d890dbfc0142b6e85beedd23013bd0cb898132a2a"
)

const script = "transaction {}"

var account = flow.Address(Unhex("f19c161bc24cf4b4"))

type device = Device[*flow.App]

func newDevice(t testing.TB) *device { return NewDevice(t, flow.Name, flow.Open) }

// openAs opens the app as if it had reported another version.
func openAs(t testing.TB, d *device, version apps.Version) *flow.App {
	app := d.Open(t)
	app.Version = version
	return app
}

// signData returns the data of the sign packets with that P1.
func signData(d *device, p1 byte) (data [][]byte) {
	for _, apdu := range d.Sent {
		if apdu.INS == 0x02 && apdu.P1 == p1 {
			data = append(data, apdu.Data)
		}
	}
	return data
}

// payload returns the fields of a payload, for a test to change.
func payload(script string, arguments ...string) []any {
	return []any{script, arguments, [32]byte{1}, uint(100), account, uint(0), uint(1), account, []flow.Address{account}}
}

func encode(items ...any) []byte { return Must(rlp.EncodeToBytes(items)) }

func transaction(payload []any) flow.Transaction {
	return flow.Transaction{Key: flow.DefaultKey(), Message: encode(payload, []any{})}
}

func key(path string, curve flow.Curve, hash flow.Hash) flow.Key {
	return flow.Key{Path: Must(apps.ParsePath(path)), Curve: curve, Hash: hash}
}
