package ton

import (
	"context"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
	"apdubridge/internal/jettons"
	"apdubridge/internal/review"
)

// statusBadTransfer comes before any prompt.
const statusBadTransfer framing.Status = 0xB010

// SignTransfer asks the user to sign a transfer. A payload that the app cannot
// show is signed blind, or gives apps.NeedsSetting. An empty payload is left
// out: the receiver gets the same empty body, and no setting is needed.
func (a *App) SignTransfer(ctx context.Context, t Transfer) (SignedTransfer, error) {
	if t.Payload.root != nil && reads(t.Payload.root, func(*reader) {}) {
		t.Payload = Cell{}
	}
	h := a.hintFor(t.Payload.root)
	blind := t.Payload.root != nil && h == nil
	if err := a.canSign(t, blind); err != nil {
		return SignedTransfer{}, err
	}
	from, err := a.Account(ctx, t.Wallet)
	if err != nil {
		return SignedTransfer{}, err
	}
	review.Tell(ctx, func(r *review.Review) { t.describe(r, from.Address, blind) })
	reply, err := a.sendTransfer(ctx, t, h, from.Address)
	if err != nil {
		return SignedTransfer{}, err
	}
	hash := t.order().EndCell().Hash()
	signature, err := verify(reply, from.PublicKey, nil, hash)
	if err != nil {
		return SignedTransfer{}, err
	}
	return SignedTransfer{Signature: signature, Hash: hash, Message: t.external(from, signature)}, nil
}

func (a *App) canSign(t Transfer, blind bool) error {
	switch err := t.Check(); {
	case err != nil:
		return err
	case !t.Wallet.isUsual():
		return a.needs(withBlindSigning, "A transfer from a v3R2 wallet or from another subwalletId")
	case blind:
		return a.needs(withBlindSigning, "A payload or comment that the Ledger cannot show")
	}
	return nil
}

// sendTransfer names the jetton, if the app should have it built in. Should the
// app disagree, as on a Nano S whose model is unknown, it is asked again without.
func (a *App) sendTransfer(ctx context.Context, t Transfer, h *hint, from Address) ([]byte, error) {
	if h != nil && h.kind == hintKinds[opJettonTransfer].number && !client.IsNanoS(a.device) {
		if id := jettonAt(t.To, from); id >= 0 && a.Version.AtLeast(jettons.All[id].Since) {
			reply, err := a.signChunks(ctx, insTransfer, t.Wallet.Path, t.encode(h.namingJetton(id, from)))
			if apps.StatusOf(err) != statusBadTransfer {
				return reply, err
			}
		}
	}
	return a.signChunks(ctx, insTransfer, t.Wallet.Path, t.encode(h))
}

// jettonAt returns the id of the built-in jetton that owner keeps in wallet, or -1.
// The app compares only the hash, and would show a ticker for another workchain too.
func jettonAt(wallet, owner Address) int {
	return slices.IndexFunc(jettons.All, func(j jettons.Jetton) bool {
		return wallet.Workchain == 0 && wallet.Hash == j.WalletOf(owner.Workchain, owner.Hash)
	})
}

// namingJetton changes the start of a jetton transfer's hint.
//
//	flags u8, [01: query id u64], [02: jetton id u16, owner's workchain i8]
func (h hint) namingJetton(id int, owner Address) *hint {
	const hasQuery, namesJetton = 0x01, 0x02
	flags, afterQuery := h.fields[0], 1
	if flags&hasQuery != 0 {
		afterQuery += 8
	}
	start := wire{flags | namesJetton}.bytes(h.fields[1:afterQuery]).u16(uint16(id)).u8(byte(owner.Workchain))
	return &hint{h.kind, start.bytes(h.fields[afterQuery:])}
}

// encode builds the request.
//
//	00, or 01, subwallet id u32, is v4R2 u8
//	seqno u32, valid until u32, amount VAR, to ADDR, bounce u8, send mode u8
//	state init REF?, payload REF?, (hint kind u32, length u16, hint)?
func (t Transfer) encode(h *hint) wire {
	w := wire{}.flag(!t.Wallet.isUsual())
	if !t.Wallet.isUsual() {
		w = w.u32(t.Wallet.SubwalletID).flag(t.Wallet.Contract == V4R2)
	}
	w = w.u32(t.Seqno).u32(t.ValidUntil).coins(t.Amount).address(t.To).flag(t.Bounce).u8(t.SendMode)
	w = w.maybeRef(t.StateInit.root).maybeRef(t.Payload.root).flag(h != nil)
	if h != nil {
		w = w.u32(h.kind).u16(uint16(len(h.fields))).bytes(h.fields)
	}
	return w
}
