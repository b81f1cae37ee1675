package ethereum

import (
	"hash"
	"slices"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"
	"github.com/decred/dcrd/dcrec/secp256k1/v4/ecdsa"
	"golang.org/x/crypto/sha3"

	"apdubridge/apps/internal/client"
)

// plainV is v at parity 0 for messages, and for transactions without a chain id.
const plainV = 27

// Signature is a signature that has been checked.
type Signature struct {
	R, S   [wordSize]byte
	Parity byte // 0 or 1
	From   Address
}

// Bytes gives r, s and 27 or 28, as personal_sign and eth_signTypedData return them.
func (s Signature) Bytes() []byte {
	return slices.Concat(s.R[:], s.S[:], []byte{plainV + s.Parity})
}

// verify reads a reply whose v is evenV at parity 0, modulo 256.
//
//	v, r[32], s[32]
func verify(reply []byte, evenV byte, hash []byte, from Address) (Signature, error) {
	if len(reply) != 1+2*wordSize {
		return Signature{}, client.Garbled("signature")
	}
	signature := Signature{R: [wordSize]byte(reply[1:]), S: [wordSize]byte(reply[1+wordSize:]), Parity: reply[0] - evenV, From: from}
	var s secp256k1.ModNScalar
	s.SetBytes(&signature.S)
	if signature.Parity > 1 || s.IsOverHalfOrder() { // EIP-2 bans the upper half
		return Signature{}, client.ErrBadSignature
	}
	key, _, err := ecdsa.RecoverCompact(append([]byte{plainV + signature.Parity}, reply[1:]...), hash)
	if err != nil || addressOf(key) != from {
		return Signature{}, client.ErrBadSignature
	}
	return signature, nil
}

func newKeccak() hash.Hash { return sha3.NewLegacyKeccak256() }

func keccak(parts ...[]byte) []byte {
	hash := newKeccak()
	for _, part := range parts {
		hash.Write(part)
	}
	return hash.Sum(nil)
}
