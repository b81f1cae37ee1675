package ton

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
	"apdubridge/internal/review"
)

const maxProofField = 128

// Proof is TON Connect's ton_proof: a wallet's sign-in to a domain.
type Proof struct {
	Wallet    Wallet
	Domain    string
	Timestamp uint64
	Payload   string
}

// SignedProof is a proof's signature, with the account that it speaks for.
type SignedProof struct {
	Account
	Signature []byte
}

// Check refuses a proof that no device signs.
func (p Proof) Check() error {
	if err := p.Wallet.Check(); err != nil {
		return err
	}
	switch excess := len(p.command().Data) - framing.MaxData; {
	case len(p.Domain) > maxProofField:
		return client.TooLarge("The domain has %d bytes, and the TON app signs at most %d. Use a shorter one.", len(p.Domain), maxProofField)
	case len(p.Payload) > maxProofField:
		return client.TooLarge("The payload has %d bytes, and the TON app signs at most %d. Shorten it.", len(p.Payload), maxProofField)
	case excess > 0:
		size := len(p.Domain) + len(p.Payload)
		return client.TooLarge("The domain and the payload have %d bytes together, and only %d fit one command to the Ledger. Shorten the payload.", size, size-excess)
	}
	return nil
}

func (p Proof) command() framing.APDU {
	apdu := p.Wallet.command(insProof)
	apdu.Data = wire(apdu.Data).counted([]byte(p.Domain)).u64(p.Timestamp).bytes([]byte(p.Payload))
	return apdu
}

// hash follows TON Connect, where only the workchain is big-endian.
func (p Proof) hash(owner Address) []byte {
	message := wire("ton-proof-item-v2/").u32(uint32(owner.Workchain)).bytes(owner.Hash[:])
	message = append(binary.LittleEndian.AppendUint32(message, uint32(len(p.Domain))), p.Domain...)
	message = append(binary.LittleEndian.AppendUint64(message, p.Timestamp), p.Payload...)
	inner := sha256.Sum256(message)
	outer := sha256.Sum256(wire("\xff\xffton-connect").bytes(inner[:]))
	return outer[:]
}

// SignProof asks the user to sign in.
//
//	E0 08 01 flags | PATH, [SPEC], length u8, domain, timestamp u64, payload  →  SIG
func (a *App) SignProof(ctx context.Context, p Proof) (SignedProof, error) {
	if err := cmp.Or(p.Check(), a.canShow(p.Wallet)); err != nil {
		return SignedProof{}, err
	}
	account, err := a.Account(ctx, p.Wallet)
	if err != nil {
		return SignedProof{}, err
	}
	review.Tell(ctx, func(r *review.Review) { p.describe(r, account.Address) })
	reply, err := a.call(ctx, p.command(), apps.Prompt)
	if err != nil {
		return SignedProof{}, err
	}
	signature, err := verify(reply, account.PublicKey, nil, p.hash(account.Address))
	if err != nil {
		return SignedProof{}, err
	}
	return SignedProof{Account: account, Signature: signature}, nil
}
