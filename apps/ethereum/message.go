package ethereum

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"unicode/utf8"

	"apdubridge/apps"
	"apdubridge/internal/review"
)

// maxBufferedMessage is the limit of the newest apps. Older ones have none.
const maxBufferedMessage = 32766

// SignMessage signs as personal_sign does (EIP-191).
//
//	E0 08 00 00 | path, length u32, bytes
//	E0 08 80 00 | more bytes               →  signature
func (a *App) SignMessage(ctx context.Context, path apps.Path, message []byte) (Signature, error) {
	account, err := a.Account(ctx, path, AccountOptions{})
	if err != nil {
		return Signature{}, err
	}
	own := apps.Statuses{}
	if len(message) > maxBufferedMessage {
		own[statusBadData] = apps.Error{Kind: apps.TooLarge,
			Message: fmt.Sprintf("This Ethereum app signs messages of at most %d bytes, not %d. Make it shorter.", maxBufferedMessage, len(message))}
	}
	review.Tell(ctx, func(r *review.Review) { describeMessage(r, message) })
	payload := append(binary.BigEndian.AppendUint32(path.BigEndian(), uint32(len(message))), message...)
	// Older apps answer a chunk only once the user has paged through it.
	reply, err := a.stream(ctx, insMessage, apps.Chunks(payload), apps.MayPrompt, own)
	if err != nil {
		return Signature{}, err
	}
	hash := keccak(fmt.Appendf(nil, "\x19Ethereum Signed Message:\n%d", len(message)), message)
	return verify(reply, plainV, hash, account.Address)
}

func describeMessage(r *review.Review, message []byte) {
	if !utf8.Valid(message) {
		r.Add("Message", hexOf(message))
		return
	}
	r.Add("Message", string(message))
	// The app shows any other text than ASCII in hex, which nobody can read.
	r.Blind = slices.ContainsFunc(message, func(b byte) bool { return b > '~' || (b < ' ' && (b < '\t' || b > '\r')) })
}
