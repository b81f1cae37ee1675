// Package ternary has the arithmetic of the legacy IOTA protocol: trytes, the
// Kerl hash, and Winternitz one-time signatures.
//
// Functions that take trytes expect valid ones: check input with Valid first.
package ternary

import (
	"math/big"
	"strings"
	"sync"
)

// alphabet lists the trytes from -13 to 13.
const alphabet = "NOPQRSTUVWXYZ9ABCDEFGHIJKLM"

const (
	// ChunkTrytes is the length of a hash or an address.
	ChunkTrytes = 81

	maxTryte   = 13
	chunkBytes = 48
)

// Valid reports whether text consists of trytes.
func Valid(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r != '9' && (r < 'A' || r > 'Z') })
}

// IsHash reports whether text can be an output of Kerl, whose last trit is always zero.
func IsHash(text string) bool {
	return len(text) == ChunkTrytes && Valid(text) && value(text[ChunkTrytes-1]) >= -4 && value(text[ChunkTrytes-1]) <= 4
}

func value(tryte byte) int { return strings.IndexByte(alphabet, tryte) - maxTryte }

// Pad fills trytes up to size with 9, the zero.
func Pad(trytes string, size int) string { return trytes + strings.Repeat("9", size-len(trytes)) }

// Number writes n in size trytes, least significant first.
func Number(n int64, size int) string { return encode(big.NewInt(n), size) }

// Increment adds one to a number in trytes. The largest wraps round to the smallest.
func Increment(trytes string) string {
	n := decode(trytes)
	return encode(n.Add(n, big.NewInt(1)), len(trytes))
}

// encode uses up n.
func encode(n *big.Int, size int) string {
	trytes := make([]byte, size)
	base, offset, digit := big.NewInt(int64(len(alphabet))), big.NewInt(maxTryte), new(big.Int)
	for i := range trytes {
		n.DivMod(n.Add(n, offset), base, digit)
		trytes[i] = alphabet[digit.Int64()]
	}
	return string(trytes)
}

func decode(trytes string) *big.Int {
	n, base, digit := new(big.Int), big.NewInt(int64(len(alphabet))), new(big.Int)
	for i := len(trytes) - 1; i >= 0; i-- {
		n.Mul(n, base).Add(n, digit.SetInt64(int64(value(trytes[i]))))
	}
	return n
}

// Chunk is 81 trytes with the last trit cleared, as Kerl absorbs them: a
// big-endian integer in two's complement.
type Chunk [chunkBytes]byte

type constants struct{ period, max, wrap *big.Int }

var chunkRange = sync.OnceValue(func() constants {
	period := new(big.Int).Exp(big.NewInt(3), big.NewInt(242), nil)
	return constants{period: period, max: new(big.Int).Rsh(period, 1), wrap: new(big.Int).Lsh(big.NewInt(1), 8*chunkBytes)}
})

// Chunks reads a whole number of chunks.
func Chunks(trytes string) []Chunk {
	chunks := make([]Chunk, len(trytes)/ChunkTrytes)
	for i := range chunks {
		chunks[i] = reduce(decode(trytes[i*ChunkTrytes:][:ChunkTrytes]))
	}
	return chunks
}

// reduce clears the last trit of n, a number of 243 trits, which it uses up.
func reduce(n *big.Int) (chunk Chunk) {
	c := chunkRange()
	switch {
	case n.CmpAbs(c.max) <= 0:
	case n.Sign() > 0:
		n.Sub(n, c.period)
	default:
		n.Add(n, c.period)
	}
	if n.Sign() < 0 {
		n.Add(n, c.wrap)
	}
	n.FillBytes(chunk[:])
	return chunk
}

func signed(raw [chunkBytes]byte) *big.Int {
	n := new(big.Int).SetBytes(raw[:])
	if raw[0] >= 0x80 {
		n.Sub(n, chunkRange().wrap)
	}
	return n
}

// Plus adds n to the chunk as a number.
func (c Chunk) Plus(n uint32) Chunk {
	sum := signed(c)
	return reduce(sum.Add(sum, big.NewInt(int64(n))))
}

// String gives the 81 trytes.
func (c Chunk) String() string { return encode(signed(c), ChunkTrytes) }
