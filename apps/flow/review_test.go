package flow_test

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"apdubridge/apps/flow"
	"apdubridge/internal/review"
	. "apdubridge/internal/testkit/appstest"
)

func TestReview(t *testing.T) {
	const signers = "{Payer 0xf19c161bc24cf4b4} {Proposer 0xf19c161bc24cf4b4} {Authorizer 1 0xf19c161bc24cf4b4} {Gas limit 9999}"
	var got []string
	ctx := review.Listen(t.Context(), func(r review.Review) { got = append(got, fmt.Sprint(r)) })
	long := strings.Repeat("a", 171)
	d := newDevice(t)
	Must(d.Open(t).SignTransaction(ctx, flow.Transaction{Key: flow.DefaultKey(), Message: Unhex(recordedEnvelope)}))
	Must(d.Open(t).SignMessage(ctx, flow.Message{Key: flow.DefaultKey(), Text: "hello"}))
	Must(d.Open(t).SignMessage(ctx, flow.Message{Key: flow.DefaultKey(), Text: long}))
	known := transaction(payload("other"))
	known.Templates = parse(t, mainnet, testnet)
	_, _ = d.Open(t).SignTransaction(ctx, known) // the simulator refuses made-up templates
	for i, want := range []string{
		// The hash is the one that Flow 0.15.0 showed.
		`{true [{Network mainnet} {Argument 1 String: "hello"} ` + signers + ` {Script transaction(note: String) { prepare(a: &Account) { log(note) } }}] ` +
			`[{Script hash bdaf6e9938338a8715f3ff106033e26959de6db45b6222b680c04bb6d8fb7cfc}]}`,
		"{false [{Message hello}] []}",
		fmt.Sprintf("{true [{Message %s}] [{Message hash %x}]}", long, sha256.Sum256([]byte(long))),
		"{false [{Network mainnet} " + strings.Replace(signers, "9999", "100", 1) + " {Script other}] []}",
	} {
		if got[i] != want {
			t.Errorf("got  %s\nwant %s", got[i], want)
		}
	}
}
