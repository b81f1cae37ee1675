package bridgetest

import (
	"testing"
	"time"

	"apdubridge/internal/simulator"
)

// Recorded from TON 2.8.1, Flow 0.15.0 and Ethereum 1.22.0, with the default keys.
const (
	Address = "0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D"

	tonSignature = "+TR99JvhDAfjtW0mrT5tD2zmndcQcAABJP9MIVCRkJOgB4zaAbhsV+A+faj0wEvsFHchI7cU2kOxAMZk1Q7VBQ=="
	flowEnvelope = "f8aaf8a7b8407472616e73616374696f6e286e6f74653a20537472696e6729207b207072657061726528613a20264163636f756e7429207b206c6f67286e6f746529207d207d" +
		"e2a17b2274797065223a22537472696e67222c2276616c7565223a2268656c6c6f227da0eb101940801e1692e52b90fb4b7ec883d8747d376dc15a7d5e14c9960da95ada" +
		"82270f88f19c161bc24cf4b4801188f19c161bc24cf4b4c988f19c161bc24cf4b4c0"
	flowSignature = "decc2f77739befe3f01e5efee36556410767805023110afdbbd02aa333e0133260b676611cd19ec5d4b12d3d890dbfc0142b6e85beedd23013bd0cb898132a2a"
)

// Headline makes the three main requests, and expects what real firmware gave.
func (p *Page) Headline() {
	p.t.Helper()
	p.Send("ton.signProof", Object{"payload": "challenge-123", "timestamp": 1700000000}).Gives(tonSignature)
	p.Send("flow.signTransaction", Object{"message": flowEnvelope}).Gives(flowSignature)
	p.Send("ethereum.getAddress", nil).Gives(Address)
}

// Eventually waits for something that happens on its own.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

// AwaitPrompt waits until a device asks its user, and returns the screen's id.
func AwaitPrompt(t testing.TB, ledger *simulator.Device) int {
	t.Helper()
	Eventually(t, "a prompt", func() bool { return ledger.Screen().Prompting })
	return ledger.Screen().ID
}
