package ton

import (
	"encoding/base64"
	"fmt"
	"math/big"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps/internal/client"
	"apdubridge/internal/jettons"
	"apdubridge/internal/review"
)

const (
	tonDecimals = 9

	modeDestroyIfEmpty = 32
	modeWholeBalance   = 128
)

func (p Proof) describe(r *review.Review, owner Address) {
	r.Blind = !client.IsPrintable(p.Domain)
	r.Add("Sign in to", p.Domain)
	r.Add("Address", owner.String())
	r.Add("Challenge", p.Payload)
}

func (d Data) describe(r *review.Review) {
	if d.AppData == nil {
		r.Add("Text", d.Text)
		return
	}
	r.Blind = true
	if d.AppData.Address != nil {
		r.Add("Contract", shownAddress(*d.AppData.Address, true))
	}
	if d.AppData.Domain != "" {
		r.Add("App domain", d.AppData.Domain)
	}
	r.Add("Data", "A cell that only the contract or app can read")
	r.AddHash("Data hash", shownHash(d.AppData.Data.root))
	if d.AppData.Extension.root != nil {
		r.AddHash("Extension hash", shownHash(d.AppData.Extension.root))
	}
}

func (t Transfer) describe(r *review.Review, from Address, blind bool) {
	r.Add("From", from.String())
	r.Add("To", shownAddress(t.To, t.Bounce))
	if t.SendMode&modeWholeBalance != 0 {
		r.Add("Amount", "All of the wallet's TON")
	} else {
		r.Add("Amount", shownAmount(t.Amount, tonDecimals, "TON"))
	}
	if t.SendMode&modeDestroyIfEmpty != 0 {
		r.Add("Send mode", "Deletes the wallet if that leaves it empty")
	}
	if t.StateInit.root != nil {
		r.Add("State init", "Deploys a contract at the receiving address")
	}
	if t.Payload.root != nil && !t.describeHandover(r, from) {
		describeBody(r, newReader(t.Payload.root), "Comment", "Payload")
	}
	if r.Blind = blind; blind {
		r.AddHash("Payload", shownHash(t.Payload.root))
	}
}

// describeHandover reads a jetton's or an NFT's transfer, also in the forms that have no hint.
func (t Transfer) describeHandover(r *review.Review, from Address) bool {
	in := newReader(t.Payload.root)
	op, _ := in.number(32), in.number(64)
	var units *big.Int
	if op == opJettonTransfer {
		units = in.anyCoins()
	}
	receiver, excess, custom, forwarded := in.address(), in.maybeAddress(), in.maybeRef(), in.anyCoins()
	switch {
	case in.failed || op != opJettonTransfer && op != opNFTTransfer:
		return false
	case op == opNFTTransfer:
		r.Add("Give the NFT to", shownAddress(receiver, false))
	default:
		r.Add("Jetton amount", shownJettons(units, jettonAt(t.To, from)))
		r.Add("Send jetton to", shownAddress(receiver, false))
	}
	if excess != nil {
		r.Add("Send excess TON to", shownAddress(*excess, false))
	}
	if custom != nil {
		r.Add("Custom payload", "A cell that only the contract can read")
	}
	r.Add("Forward amount", shownAmount(forwarded, tonDecimals, "TON"))
	if inRef := in.maybeRef(); inRef != nil {
		in = newReader(inRef)
	}
	describeBody(r, in, "Forward comment", "Forward payload")
	return true
}

// describeBody gives the rest of in as a comment, or else by its op.
func describeBody(r *review.Review, in *reader, commentLabel, otherLabel string) {
	if in.isAtEnd() {
		return
	}
	op := in.number(32)
	if in.failed {
		r.Add(otherLabel, "Data that only the receiver can read")
	} else if text := in.snake(); op == opComment && !in.failed {
		r.Add(commentLabel, string(text))
	} else {
		r.Add(otherLabel, fmt.Sprintf("A contract call with op 0x%08x", op))
	}
}

// shownAddress and shownHash write as the Ledger does, so that the user can compare.
func shownAddress(a Address, bounceable bool) string {
	return Address{Workchain: a.Workchain, Hash: a.Hash, Bounceable: bounceable}.String()
}

func shownHash(c *cell.Cell) string { return base64.URLEncoding.EncodeToString(c.Hash()) }

func shownJettons(units *big.Int, id int) string {
	if id < 0 {
		return units.String() + " units of an unknown jetton"
	}
	return shownAmount(units, jettons.All[id].Decimals, jettons.All[id].Ticker)
}

func shownAmount(units *big.Int, decimals int, ticker string) string {
	return client.Decimal(units, decimals) + " " + ticker
}
