package ton_test

import (
	"context"
	"encoding/base64"
	"math/big"
	"strings"
	"testing"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps/ton"
	. "apdubridge/internal/testkit/appstest"
)

var (
	ctx      = context.Background()
	receiver = Must(ton.ParseAddress("0:" + strings.Repeat("11", 32)))
)

func newDevice(t testing.TB) *Device[*ton.App] { return NewDevice(t, ton.Name, ton.Open) }

func transfer() ton.Transfer {
	return ton.Transfer{Wallet: ton.DefaultWallet(), To: receiver, Amount: big.NewInt(1e9), Seqno: 1, ValidUntil: 1700000000, Bounce: true, SendMode: 3}
}

func proof() ton.Proof {
	return ton.Proof{Wallet: ton.DefaultWallet(), Domain: "example.com", Timestamp: 1700000000, Payload: "challenge-123"}
}

func text() ton.Data {
	return ton.Data{Path: ton.DefaultWallet().Path, Timestamp: 1700000001, Text: "Log in to example.com"}
}

// A request is a typed call with its input.
type request func(*ton.App) error

func changed[T, R any](call func(*ton.App, context.Context, T) (R, error), base func() T) func(func(*T)) request {
	return func(change func(*T)) request {
		return func(app *ton.App) error {
			input := base()
			if change != nil {
				change(&input)
			}
			_, err := call(app, ctx, input)
			return err
		}
	}
}

var (
	getAccount     = changed((*ton.App).Account, ton.DefaultWallet)
	confirmAccount = changed((*ton.App).ConfirmAccount, ton.DefaultWallet)
	signProof      = changed((*ton.App).SignProof, proof)
	signTransfer   = changed((*ton.App).SignTransfer, transfer)
	signData       = changed((*ton.App).SignData, text)

	signingCalls = map[string]request{"proof": signProof(nil), "transfer": signTransfer(nil), "data": signData(nil)}
)

func withPayload(payload ton.Cell) request {
	return signTransfer(func(t *ton.Transfer) { t.Payload = payload })
}

func bag(b *cell.Builder) string      { return base64.StdEncoding.EncodeToString(b.EndCell().ToBOC()) }
func parsed(b *cell.Builder) ton.Cell { return Must(ton.ParseCell(bag(b))) }
func unparsed(c ton.Cell) *cell.Cell {
	return Must(cell.FromBOC(Must(base64.StdEncoding.DecodeString(c.String()))))
}
