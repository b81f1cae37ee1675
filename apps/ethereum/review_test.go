package ethereum_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	"apdubridge/internal/review"
	. "apdubridge/internal/testkit/appstest"
)

// reviewed returns a context, and the last review that was given under it, as text.
func reviewed(t *testing.T, d *device) (context.Context, *string) {
	var text string
	return review.Listen(t.Context(), func(r review.Review) {
		if d.Prompts() > 0 {
			t.Error("the review came after the prompt")
		}
		text = fmt.Sprint(r)
	}), &text
}

func wantReview(t *testing.T, got *string, want string) {
	t.Helper()
	if *got != want {
		t.Errorf("got  %s\nwant %s", *got, want)
	}
}

func TestReviewOfTransactions(t *testing.T) {
	const from, fees = "{From " + sender + "} ", "{Max fees 0.000021 ETH}"
	call := func(amount string) string {
		return "[{Chain Ethereum (1)} " + from + "{Call Token transfer} {Token contract " + coin + "} {Recipient " + recipient + "} " +
			"{Token amount " + amount + "} {Value 0 ETH} " + fees + " {Data " + transferData + "}] []}"
	}
	for transaction, want := range map[*ethereum.Transaction]string{
		legacy(`,"value":15e17`):                "{false [{Chain Ethereum (1)} " + from + "{To " + coin + "} {Value 1.5 ETH} " + fees + "] []}",
		tokenCall(t, ""):                        "{true " + call("25000000 of the token's smallest unit"),
		tokenCall(t, "", descriptorOf(coin, 1)): "{false " + call("25 TOK"),
		Must(ethereum.ParseTransaction(Unhex("ca80808080801281898080"))): "{true [{Chain Polygon (137)} " + from + // the hash is from ethers
			"{To A new contract} {Value 0 POL} {Max fees 0 POL} {Data 0x12}] [{Tx hash 0xa31661098dee20e85b5b33c594d21a06d4b6449ceab7c4bf014bebf136aeba47}]}",
		Must(ethereum.ParseTransactionJSON([]byte(setCode))): "{true [{Chain Ethereum (1)} " + from + "{To " + recipient + "} {Value 0 ETH} " +
			"{Max fees 0.0027 ETH} {Delegates an account to 0x61a2E04e52E56ce87F1A0030F060458C249c8617}] []}",
	} {
		d := newDevice(t)
		d.Answer(0x0A, framing.OK, nil)
		ctx, got := reviewed(t, d)
		Must(d.Open(t).SignTransaction(ctx, path, transaction))
		wantReview(t, got, want)
	}
}

func TestReviewOfMessages(t *testing.T) {
	for message, want := range map[string]string{
		"a\nb": "{false [{Message a\nb}] []}", "Grüße": "{true [{Message Grüße}] []}", "\xff\x00": "{false [{Message 0xff00}] []}",
	} {
		d := newDevice(t)
		ctx, got := reviewed(t, d)
		Must(d.Open(t).SignMessage(ctx, path, []byte(message)))
		wantReview(t, got, want)
	}
}

func TestReviewOfTypedDataHasOnlyWhatIsSigned(t *testing.T) {
	const ( // the hashes are from ethers
		text = `{"types":{"EIP712Domain":[{"name":"name","type":"string"}],"M":[{"name":"v","type":"int8[]"},{"name":"b","type":"bool"}]},
			"primaryType":"M","domain":{"name":"T","chainId":1},"message":{"v":["-0x5"],"b":"false","note":"unsigned"}}`
		fields  = "[{Type M} {domain.name T} {message.v[0] -5} {message.b false}]"
		domain  = "{Domain hash 0xdf139686b912ae035e6a131286743fa64305b30ef54c4a8c0d239088b84c3315}"
		message = "{Message hash 0x244c017af2ea7f8d4f6c599f0dffdbb14da97f37c072d4a4c18c02eb95ba7f14}"
	)
	d := newDevice(t)
	ctx, got := reviewed(t, d)
	Must(d.Open(t).SignTypedData(ctx, path, Must(ethereum.ParseTypedData([]byte(text)))))
	wantReview(t, got, "{true "+fields+" ["+domain+" "+message+"]}")

	withFilters(d, framing.OK)
	_, _ = d.Open(t).SignTypedData(ctx, path, Must(ethereum.ParseTypedData([]byte(text))))
	wantReview(t, got, "{true "+fields+" ["+message+"]}")

	_, _ = d.Open(t).SignTypedData(ctx, path, Must(ethereum.ParseFilteredTypedData([]byte(swap), filtersOf(soldFilter), nil)))
	if !strings.HasPrefix(*got, "{false ") || !strings.HasSuffix(*got, "{message.times (empty list)} {message.fee 1}] []}") {
		t.Errorf("with filters: %s", *got)
	}
}

func TestReviewIsBounded(t *testing.T) {
	d := newDevice(t)
	ctx, got := reviewed(t, d)
	item := `"` + strings.Repeat("a", 1000) + `"`
	Must(d.Open(t).SignTypedData(ctx, path, Must(parseValue("string[]", "["+strings.Repeat(item+",", 999)+item+"]"))))
	if len(*got) > 60_000 || !strings.Contains(*got, "(500 more characters)") || !strings.Contains(*got, "902 more fields") {
		t.Errorf("got %d bytes, ending in %s", len(*got), (*got)[len(*got)-800:])
	}
}
