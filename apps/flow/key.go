package flow

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha256"
	"crypto/sha3"
	"encoding/binary"
	"math/big"
	"slices"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"
	secpecdsa "github.com/decred/dcrd/dcrec/secp256k1/v4/ecdsa"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
)

// Curve is a signature algorithm, by Flow's name for it.
type Curve string

// Hash is a hash algorithm, by Flow's name for it.
type Hash string

// The algorithms that the app has.
const (
	P256      Curve = "ECDSA_P256"
	Secp256k1 Curve = "ECDSA_secp256k1"

	SHA2 Hash = "SHA2_256"
	SHA3 Hash = "SHA3_256"
)

const (
	pathElements = 5
	pathSize     = 4 * pathElements
	pointSize    = 65
)

// The algorithms at their codes. Up to 0.9.12 the curves have each other's.
var (
	hashes    = []Hash{1: SHA2, 3: SHA3}
	curves    = []Curve{2: P256, 3: Secp256k1}
	oldCurves = []Curve{2: Secp256k1, 3: P256}
)

// Key names a key on the device. Curve and Hash must be those that the account has registered for it.
type Key struct {
	Path  apps.Path
	Curve Curve
	Hash  Hash
}

// DefaultKey is the first key of the first account, as Flow's wallets derive it.
func DefaultKey() Key {
	return Key{Path: apps.Path{44 | apps.Hardened, 539 | apps.Hardened, apps.Hardened, 0, 0}, Curve: P256, Hash: SHA3}
}

// Check refuses a key that no version of the app has. The device would
// notice an unknown hash only after the user has approved.
func (k Key) Check() error {
	switch {
	case len(k.Path) != pathElements || (!k.Path.IsCoin(539) && !k.Path.IsCoin(1)):
		return client.Invalid("A Flow path has five elements and starts with 44'/539' or 44'/1'. Write the path like 44'/539'/0'/0/0.")
	case k.Curve != P256 && k.Curve != Secp256k1:
		return client.Invalid("The curve %.30q is unknown. Use %s or %s.", k.Curve, P256, Secp256k1)
	case k.Hash != SHA2 && k.Hash != SHA3:
		return client.Invalid("The hash %.30q is unknown. Use %s or %s.", k.Hash, SHA2, SHA3)
	}
	return nil
}

// encodeKey gives KEY: five u32 LE, hash u8, curve u8. Up to 0.9.12 the last
// two are the low bytes of the third element instead.
func (a *App) encodeKey(k Key) ([]byte, error) {
	if err := k.Check(); err != nil {
		return nil, err
	}
	hash := slices.Index(hashes, k.Hash)
	if a.hasOptions() {
		return append(k.Path.LittleEndian(), byte(hash), byte(slices.Index(curves, k.Curve))), nil
	}
	// Another path is another key, so the caller must be the one to change it.
	if options := uint32(slices.Index(oldCurves, k.Curve)<<8 | hash); k.Path[2]&0xFFFF != options {
		fitting := slices.Clone(k.Path)
		fitting[2] = k.Path[2]&apps.Hardened | options
		return nil, apps.Errorf(apps.Unsupported,
			"Flow app %s reads the curve and hash from the path's third element: %s with %s needs a path like %s. Use that, or update the app to 0.10.0 or later.",
			a.Version, k.Curve, k.Hash, fitting)
	}
	return k.Path.LittleEndian(), nil
}

func (a *App) keySize() int {
	if a.hasOptions() {
		return pathSize + 2
	}
	return pathSize
}

// decodeKey reads keySize bytes. An unknown code leaves its algorithm empty.
func (a *App) decodeKey(raw []byte) Key {
	path := make(apps.Path, pathElements)
	for i := range path {
		path[i] = binary.LittleEndian.Uint32(raw[4*i:])
	}
	if a.hasOptions() {
		return Key{Path: path, Hash: byCode(hashes, raw[pathSize]), Curve: byCode(curves, raw[pathSize+1])}
	}
	return Key{Path: path, Hash: byCode(hashes, byte(path[2])), Curve: byCode(oldCurves, byte(path[2]>>8))}
}

func byCode[T any](table []T, code byte) (entry T) {
	if int(code) < len(table) {
		entry = table[code]
	}
	return entry
}

func (h Hash) sum(data []byte) [32]byte {
	if h == SHA2 {
		return sha256.Sum256(data)
	}
	return sha3.Sum256(data)
}

// verifier reports whether r and s, of 32 bytes each, sign digest.
type verifier func(digest, r, s []byte) bool

// parsePoint returns nil unless point is an uncompressed point of the curve.
func (c Curve) parsePoint(point []byte) verifier {
	if c == P256 {
		key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), point)
		if err != nil {
			return nil
		}
		return func(digest, r, s []byte) bool {
			return ecdsa.Verify(key, digest, new(big.Int).SetBytes(r), new(big.Int).SetBytes(s))
		}
	}
	key, err := secp256k1.ParsePubKey(point)
	if err != nil || point[0] != secp256k1.PubKeyFormatUncompressed {
		return nil
	}
	return func(digest, r, s []byte) bool {
		var rn, sn secp256k1.ModNScalar
		overflows := rn.SetByteSlice(r) || sn.SetByteSlice(s)
		return !overflows && secpecdsa.NewSignature(&rn, &sn).Verify(digest, key)
	}
}
