package ton_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps/ton"
	"apdubridge/internal/review"
	. "apdubridge/internal/testkit/appstest"
)

const (
	ownAddress = "UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n"
	// As @ton/core writes the receiver, and the hash of something.
	bounceableReceiver = "EQAREREREREREREREREREREREREREREREREREREREREREeYT"
	plainReceiver      = "UQAREREREREREREREREREREREREREREREREREREREREREbvW"
	somethingHash      = "6JSWRqDPaC-tnVKJ0I5DEe6y_LBhoicdqBBhUZalzbg="
)

// reviewed returns the review of a call as text, and checks that it came before the prompt.
func reviewed[T, R any](t *testing.T, sign func(*ton.App, context.Context, T) (R, error), input T) (text string) {
	d := newDevice(t)
	Must(sign(d.Open(t), review.Listen(ctx, func(r review.Review) {
		if text += fmt.Sprint(r); d.Prompts() > 0 {
			t.Error("the review came after the prompt")
		}
	}), input))
	return text
}

func TestReviewOfATransfer(t *testing.T) {
	const start = "[{From " + ownAddress + "} {To " + bounceableReceiver + "} "
	long := strings.Repeat("é", 200)
	for want, change := range map[string]func(*ton.Transfer){
		"{false " + start + "{Amount 1 TON}] []}":                                          func(*ton.Transfer) {},
		"{false " + start + "{Amount 0.00000001 TON} {Comment hi}] []}":                    func(t *ton.Transfer) { t.Amount.SetInt64(10); t.Payload = Must(ton.Comment("hi")) },
		"{Amount All of the wallet's TON} {Send mode Deletes the wallet":                   func(t *ton.Transfer) { t.SendMode = 160 },
		"{true " + start + "{Amount 1 TON} {Comment " + long + "}] [{Payload ":             func(t *ton.Transfer) { t.Payload = Must(ton.Comment(long)) },
		"{Payload A contract call with op 0x00000007}] [{Payload " + somethingHash + "}]}": func(t *ton.Transfer) { t.Payload = parsed(op(7)) },
		"{Payload A contract call with op 0x00000000}":                                     func(t *ton.Transfer) { t.Payload = parsed(op(0).MustStoreRef(something).MustStoreRef(something)) },
		"{Payload A contract call with op 0x0f8a7ea5}":                                     func(t *ton.Transfer) { t.Payload = parsed(call(0x0f8a7ea5)) },
		"{State init Deploys": func(t *ton.Transfer) { t.StateInit = parsed(cell.BeginCell().MustStoreUInt(0, 5)) },
		"{Jetton amount 0.000005 USDT} {Send jetton to " + plainReceiver + "} {Send excess TON to ": func(t *ton.Transfer) { *t = jettonsTo(jettonWallet(0)) },
		"{Give the NFT to " + plainReceiver + "}":                                                   func(t *ton.Transfer) { t.Payload = parsed(hintedPayloads()[2]) },
	} {
		sent := transfer()
		change(&sent)
		if got := reviewed(t, (*ton.App).SignTransfer, sent); !strings.Contains(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestReviewDecodesAJettonTransferThatIsSignedBlind(t *testing.T) {
	const want = "{true [{From " + ownAddress + "} {To " + bounceableReceiver + "} {Amount 1 TON} {Jetton amount 5 units of an unknown jetton} " +
		"{Send jetton to " + plainReceiver + "} {Forward amount 0.000000001 TON} {Forward comment memo}] [{Payload "
	sent := transfer()
	sent.Payload = parsed(jettonUpTo(nil).MustStoreBoolBit(false).MustStoreUInt(0, 32).MustStoreStringSnake("memo"))
	if got := reviewed(t, (*ton.App).SignTransfer, sent); !strings.HasPrefix(got, want) {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestReviewOfProofsAndData(t *testing.T) {
	appData := text()
	appData.Text, appData.AppData = "", &ton.AppData{Address: &receiver, Data: parsed(op(7))}
	for got, want := range map[string]string{
		reviewed(t, (*ton.App).SignProof, proof()): "{false [{Sign in to example.com} {Address " + ownAddress + "} {Challenge challenge-123}] []}",
		reviewed(t, (*ton.App).SignData, text()):   "{false [{Text Log in to example.com}] []}",
		reviewed(t, (*ton.App).SignData, appData): "{true [{Contract " + bounceableReceiver + "} {Data A cell that only the contract or app can read}] " +
			"[{Data hash " + somethingHash + "}]}",
	} {
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}
