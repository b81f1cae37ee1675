package simulator

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha256"
	"crypto/sha3"
	"encoding/asn1"
	"math/big"
	"slices"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"
	secpecdsa "github.com/decred/dcrd/dcrec/secp256k1/v4/ecdsa"

	"apdubridge/apps"
	"apdubridge/framing"
)

const (
	flowSHA2      = 1
	flowSHA3      = 3
	flowP256      = 2
	flowSecp256k1 = 3
)

type flowKey struct {
	path        apps.Path
	hash, curve byte
}

func parseFlowKey(data []byte) (flowKey, framing.Status) {
	if len(data) < flowKeySize {
		return flowKey{}, flowShortData
	}
	key := flowKey{path: littleEndianPath(data[:20]), hash: data[20], curve: data[21]}
	if !key.path.IsCoin(539) && !key.path.IsCoin(1) {
		return flowKey{}, flowBadData
	}
	return key, framing.OK
}

// flowSignature is an ECDSA signature, laid out for ASN.1.
type flowSignature struct{ R, S *big.Int }

func (k flowKey) p256() *ecdsa.PrivateKey {
	key, _ := ecdsa.ParseRawPrivateKey(elliptic.P256(), deriveP256(k.path).key) // derivation gives valid keys only
	return key
}

func (k flowKey) secp256k1() *secp256k1.PrivateKey {
	return secp256k1.PrivKeyFromBytes(deriveSecp256k1(k.path).key)
}

// point returns the uncompressed public key, or nil for an unknown curve.
func (k flowKey) point() (point []byte) {
	switch k.curve {
	case flowP256:
		point, _ = k.p256().PublicKey.Bytes()
	case flowSecp256k1:
		point = k.secp256k1().PubKey().SerializeUncompressed()
	}
	return point
}

// sign answers r, s, the recovery id and the DER form. Like the firmware, it
// follows RFC 6979 with SHA-256 whatever the hash, and gives the lower s.
func (k flowKey) sign(tag string, data []byte) answer {
	tagged := slices.Concat([]byte(tag), make([]byte, 32-len(tag)), data)
	digest := sha256.Sum256(tagged)
	if k.hash == flowSHA3 {
		digest = sha3.Sum256(tagged)
	}
	var signature flowSignature
	var recoveryID byte
	switch {
	case k.hash != flowSHA2 && k.hash != flowSHA3:
		return fail(flowSignFailed)
	case k.curve == flowP256:
		signature, recoveryID = signP256(k.p256(), digest[:])
	case k.curve == flowSecp256k1:
		compact := secpecdsa.SignCompact(k.secp256k1(), digest[:], false)
		signature, recoveryID = flowSignature{new(big.Int).SetBytes(compact[1:33]), new(big.Int).SetBytes(compact[33:])}, compact[0]-27
	default:
		return fail(flowSignFailed)
	}
	der, _ := asn1.Marshal(signature) // two integers always encode
	return succeed(slices.Concat(signature.R.FillBytes(make([]byte, 32)), signature.S.FillBytes(make([]byte, 32)), []byte{recoveryID}, der))
}

func signP256(key *ecdsa.PrivateKey, digest []byte) (signature flowSignature, recoveryID byte) {
	der, _ := key.Sign(nil, digest, crypto.SHA256) // cannot fail with a valid key and a digest of that size
	_, _ = asn1.Unmarshal(der, &signature)
	order := key.Params().N
	if negated := new(big.Int).Sub(order, signature.S); negated.Cmp(signature.S) < 0 {
		signature.S = negated
	}
	// The recovery id is the parity of the nonce's point, and nonce = (digest + r·key) / s.
	secret, _ := key.Bytes()
	nonce := new(big.Int).SetBytes(secret)
	nonce.Mul(nonce, signature.R).Add(nonce, new(big.Int).SetBytes(digest))
	nonce.Mul(nonce, new(big.Int).ModInverse(signature.S, order)).Mod(nonce, order)
	nonceKey, _ := ecdsa.ParseRawPrivateKey(elliptic.P256(), nonce.FillBytes(make([]byte, 32)))
	point, _ := nonceKey.PublicKey.Bytes()
	return signature, point[64] & 1
}
