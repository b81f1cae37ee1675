package ton

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/sha256"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

const (
	p2First = 0x01
	p2More  = 0x02
)

// signChunks sends a request that may be too long for one APDU. Its first
// packet drops whatever an earlier caller left unfinished.
//
//	E0 ins 00 03 | PATH
//	E0 ins 00 02 | chunk, as often as needed
//	E0 ins 00 00 | last chunk  →  SIG
func (a *App) signChunks(ctx context.Context, ins byte, path apps.Path, request []byte) ([]byte, error) {
	apdu := framing.APDU{INS: ins, P2: p2First | p2More, Data: path.BigEndian()}
	for _, chunk := range apps.Chunks(request) {
		if _, err := a.call(ctx, apdu, apps.Immediate); err != nil {
			return nil, err
		}
		apdu.P2, apdu.Data = p2More, chunk
	}
	apdu.P2 = 0
	return a.call(ctx, apdu, apps.Prompt)
}

// verify returns the signature of a SIG reply, if the reply names hash and key signed prefix and hash.
func verify(reply []byte, key ed25519.PublicKey, prefix, hash []byte) ([]byte, error) {
	const hashAt = 1 + ed25519.SignatureSize + 1
	if len(reply) != hashAt+sha256.Size {
		return nil, client.Garbled("signature")
	}
	signature := reply[1 : hashAt-1 : hashAt-1]
	if !bytes.Equal(reply, wire{}.counted(signature).counted(hash)) || !ed25519.Verify(key, wire{}.bytes(prefix).bytes(hash), signature) {
		return nil, client.ErrBadSignature
	}
	return signature, nil
}
