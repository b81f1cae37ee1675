package iota

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/internal/ternary"
)

const (
	p1First = 0x00
	p1Next  = 0x80

	pieceTrytes       = 3 * ternary.ChunkTrytes
	piecesPerFragment = fragmentTrytes / pieceTrytes
)

// SignedBundle is a bundle whose signatures have been verified against its inputs' addresses.
type SignedBundle struct {
	Hash         string
	Transactions []string // 2673 trytes each, last index first, as nodes take them
}

// SignBundle asks the user to sign a transfer.
func (a *App) SignBundle(ctx context.Context, t Transfer) (SignedBundle, error) {
	b, err := t.bundle()
	if err != nil {
		return SignedBundle{}, err
	}
	if len(b) > a.MaxBundleSize {
		return SignedBundle{}, client.TooLarge("The bundle would have %d transactions, %d for each input, and this IOTA app takes at most %d. Use fewer inputs.", len(b), t.Key.Security, a.MaxBundleSize)
	}
	if err := a.begin(ctx); err != nil {
		return SignedBundle{}, err
	}
	if err := a.checkOwnAddresses(ctx, t.Key, b); err != nil {
		return SignedBundle{}, err
	}
	// The app quits after 3 s without its next command, so all hashing comes before or after.
	hash := b.finalize()
	err = a.collect(ctx, t.Key, b, hash.String())
	if needsReset(err) {
		_ = a.reset(ctx, p1KeepKey) // the one-time keys are spent, so a failure here must not cost the signatures
	}
	if err != nil {
		return SignedBundle{}, err
	}
	return b.verify(hash, t.Key.Security)
}

// needsReset is false when the app has dropped the bundle, as it does with
// every refusal, and when the device cannot be reached.
func needsReset(err error) bool {
	return err == nil || errors.Is(err, apps.BadSignature) || (errors.Is(err, apps.DeviceError) && apps.StatusOf(err) == 0)
}

// checkOwnAddresses does before the prompt what the app does only after it. It
// only spares the user a vain approval, so an app that declines is left to check.
func (a *App) checkOwnAddresses(ctx context.Context, key Key, b bundle) error {
	for _, tx := range b[1:] {
		if tx.field == "" {
			continue
		}
		address, err := a.address(ctx, key, tx.keyIndex, p1Silent)
		switch {
		case client.IsRefusal(err):
			return nil
		case err != nil:
			return err
		case address != tx.address:
			return client.Invalid("The %s.address is not this Ledger's address at index %d. Check the index, the path and the security level.", tx.field, tx.keyIndex)
		}
	}
	return nil
}

// collect has the bundle approved, and fills in its signature fragments.
func (a *App) collect(ctx context.Context, key Key, b bundle, hash string) error {
	if err := a.propose(ctx, key, b, hash); err != nil {
		return err
	}
	for _, tx := range b {
		if tx.value >= 0 {
			continue
		}
		signature, err := a.signature(ctx, tx.index, key.Security)
		if err != nil {
			return err
		}
		for level := range key.Security {
			b[int(tx.index)+level].fragment = signature[level*fragmentTrytes:][:fragmentTrytes]
		}
	}
	return nil
}

// propose sends the transactions, the last of which prompts.
//
//	7A 03 00 00 | KEY, TXN;  7A 03 80 00 | TXN …  →  finalized u8, bundle hash[81]
func (a *App) propose(ctx context.Context, key Key, b bundle, hash string) error {
	for _, tx := range b {
		p1, data, wait := byte(p1Next), tx.encode(), apps.Immediate
		switch tx.index {
		case 0:
			p1, data = p1First, append(key.encode(), data...)
		case tx.lastIndex:
			wait = apps.Prompt
		}
		reply, err := a.call(ctx, insTransaction, p1, data, wait)
		switch last := tx.index == tx.lastIndex; {
		case err != nil:
			return err
		case len(reply) != 1+ternary.ChunkTrytes || (reply[0] != 0) != last:
			return client.Garbled("receipt for a transaction")
		case last && string(reply[1:]) != hash:
			// No signature is asked for: it would use up the key on another bundle.
			return apps.Errorf(apps.BadSignature, "The Ledger has another bundle than the one that was sent, so nothing was signed. Replug the Ledger and try again.")
		}
	}
	return nil
}

// signature reads the pieces of one input's signature.
//
//	7A 04 00 00 | transaction index u32 LE  →  trytes[243], more u8
func (a *App) signature(ctx context.Context, index uint32, security int) (string, error) {
	var trytes []byte
	for left := security*piecesPerFragment - 1; left >= 0; left-- {
		reply, err := a.call(ctx, insSign, 0, binary.LittleEndian.AppendUint32(nil, index), apps.Immediate)
		if err != nil {
			return "", err
		}
		if len(reply) != pieceTrytes+1 || (reply[pieceTrytes] != 0) != (left > 0) || !areHashes(reply[:pieceTrytes]) {
			return "", client.Garbled("piece of a signature")
		}
		trytes = append(trytes, reply[:pieceTrytes]...)
	}
	return string(trytes), nil
}

// areHashes also covers each chunk's last trit, which verification ignores.
func areHashes(trytes []byte) bool {
	for chunk := range slices.Chunk(trytes, ternary.ChunkTrytes) {
		if !ternary.IsHash(string(chunk)) {
			return false
		}
	}
	return true
}

func (b bundle) verify(hash ternary.Chunk, security int) (SignedBundle, error) {
	signed := SignedBundle{Hash: hash.String()}
	for i, tx := range b {
		if tx.value < 0 && !b[i:i+security].signs(hash) {
			return SignedBundle{}, client.ErrBadSignature
		}
		signed.Transactions = append(signed.Transactions, tx.trytes(signed.Hash))
	}
	slices.Reverse(signed.Transactions)
	return signed, nil
}

// signs reports whether one input's transactions hold its signature of hash.
func (b bundle) signs(hash ternary.Chunk) bool {
	var signature []ternary.Chunk
	for _, tx := range b {
		signature = append(signature, ternary.Chunks(tx.fragment)...)
	}
	return ternary.Signer(signature, hash).String() == b[0].address
}
