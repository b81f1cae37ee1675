package ton_test

import (
	"context"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"math/big"
	"strings"
	"testing"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
	"apdubridge/apps/ton"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

var (
	ctx      = context.Background()
	receiver = must(ton.ParseAddress("0:" + strings.Repeat("11", 32)))
)

// device is the simulator, with a log, and with its replies open to change.
type device struct {
	*simulator.Device
	change func(apdu framing.APDU, reply *framing.Reply)
	sent   []framing.APDU
	waits  []apps.Wait
}

func newDevice(t testing.TB) *device {
	d := &device{Device: simulator.New(simulator.Approve), change: func(framing.APDU, *framing.Reply) {}}
	if err := d.Launch(ton.Name); err != nil {
		t.Fatal(err)
	}
	return d
}

func (d *device) Exchange(ctx context.Context, apdu framing.APDU, wait apps.Wait) (framing.Reply, error) {
	d.sent, d.waits = append(d.sent, apdu), append(d.waits, wait)
	reply, err := d.Device.Exchange(ctx, apdu, wait)
	d.change(apdu, &reply)
	return reply, err
}

func (d *device) open(t testing.TB) *ton.App {
	t.Helper()
	app, err := ton.Open(ctx, d)
	if err != nil {
		t.Fatal(err)
	}
	d.sent, d.waits = nil, nil
	return app
}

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
func parsed(b *cell.Builder) ton.Cell { return must(ton.ParseCell(bag(b))) }
func unparsed(c ton.Cell) *cell.Cell {
	return must(cell.FromBOC(must(base64.StdEncoding.DecodeString(c.String()))))
}
func unhex(text string) []byte { return must(hex.DecodeString(strings.ReplaceAll(text, " ", ""))) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantError(t *testing.T, err error, kind apps.Kind, mention string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), mention) {
		t.Errorf("got %v, want %s mentioning %q", err, kind, mention)
	}
}

func wantHex(t *testing.T, got []byte, want string) {
	t.Helper()
	if hex.EncodeToString(got) != want {
		t.Errorf("got %x, want %s", got, want)
	}
}
