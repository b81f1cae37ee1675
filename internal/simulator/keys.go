package simulator

import (
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/sha512"
	"encoding/binary"
	"math/big"
	"slices"
	"sync"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"

	"apdubridge/apps"
)

// phrase is the Speculos emulator's default. It is public: anyone can spend what its accounts hold.
const phrase = "glory promote mansion idle axis finger extra february uncover one trip resource " +
	"lawn turtle enact monster seven myth punch hobby comfort wild raise skin"

// seed follows BIP 39, without a passphrase.
var seed = sync.OnceValue(func() []byte {
	seed, err := pbkdf2.Key(sha512.New, phrase, []byte("mnemonic"), 2048, sha512.Size)
	if err != nil {
		panic(err) // only for other constants than these
	}
	return seed
})

// node is a private key with its chain code, 32 bytes each.
type node struct{ key, chainCode []byte }

func nextNode(hmacKey, data []byte) node {
	mac := hmac.New(sha512.New, hmacKey)
	mac.Write(data)
	sum := mac.Sum(nil)
	return node{key: sum[:32:32], chainCode: sum[32:]}
}

func childData(prefix []byte, index uint32) []byte {
	return binary.BigEndian.AppendUint32(prefix, index)
}

// deriveEd25519 follows SLIP-10, which has hardened elements only.
func deriveEd25519(path apps.Path) (key ed25519.PrivateKey, ok bool) {
	n := nextNode([]byte("ed25519 seed"), seed())
	for _, index := range path {
		if index&apps.Hardened == 0 {
			return nil, false
		}
		n = nextNode(n.chainCode, childData(append([]byte{0}, n.key...), index))
	}
	return ed25519.NewKeyFromSeed(n.key), true
}

func deriveSecp256k1(path apps.Path) node {
	return derive(secp256k1.S256(), "Bitcoin seed", path) //nolint:staticcheck // the one API that both curves have
}

func deriveP256(path apps.Path) node { return derive(elliptic.P256(), "Nist256p1 seed", path) }

// derive follows SLIP-10, which on secp256k1 is BIP 32.
func derive(curve elliptic.Curve, salt string, path apps.Path) node {
	n := nextNode([]byte(salt), seed())
	for _, index := range path {
		n = n.child(curve, index)
	}
	return n
}

func (n node) child(curve elliptic.Curve, index uint32) node {
	data := append([]byte{0}, n.key...)
	if index&apps.Hardened == 0 {
		x, y := curve.ScalarBaseMult(n.key) //nolint:staticcheck // the one API that both curves have
		data = elliptic.MarshalCompressed(curve, x, y)
	}
	order := curve.Params().N
	for {
		next := nextNode(n.chainCode, childData(data, index))
		tweak := new(big.Int).SetBytes(next.key)
		key := new(big.Int).Add(tweak, new(big.Int).SetBytes(n.key))
		if key.Mod(key, order).Sign() != 0 && tweak.Cmp(order) < 0 {
			return node{key: key.FillBytes(make([]byte, 32)), chainCode: next.chainCode}
		}
		data = append([]byte{1}, next.chainCode...)
	}
}

// littleEndianPath reads what apps.Path.LittleEndian writes.
func littleEndianPath(raw []byte) (path apps.Path) {
	for element := range slices.Chunk(raw, 4) {
		path = append(path, binary.LittleEndian.Uint32(element))
	}
	return path
}
