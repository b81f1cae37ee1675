package ternary

import (
	"encoding/binary"

	"github.com/cloudflare/circl/simd/keccakf1600"
)

// Kerl absorbs chunks and squeezes one.
func Kerl(chunks ...Chunk) Chunk { return reduce(signed(keccak384(chunks))) }

// Squeeze absorbs chunks and squeezes count of them.
func Squeeze(count int, chunks ...Chunk) []Chunk {
	out := make([]Chunk, count)
	for i := range out {
		digest := keccak384(chunks)
		out[i] = reduce(signed(digest))
		for j := range digest {
			digest[j] ^= 0xFF
		}
		chunks = []Chunk{digest}
	}
	return out
}

// keccak384 has Keccak's original padding, which SHA3-384 changed. Libraries
// offer that only in other sizes, so this is the sponge around circl's permutation.
func keccak384(chunks []Chunk) (digest [chunkBytes]byte) {
	const (
		rate   = 13 // in words of 8 bytes
		stride = 4  // circl interleaves four states, of which this uses the first
	)
	var state keccakf1600.StateX4
	words, next := state.Initialize(false), 0
	for _, chunk := range chunks {
		for i := 0; i < chunkBytes; i += 8 {
			words[stride*next] ^= binary.LittleEndian.Uint64(chunk[i:])
			if next++; next == rate {
				state.Permute()
				next = 0
			}
		}
	}
	words[stride*next] ^= 0x01
	words[stride*(rate-1)] ^= 0x80 << 56
	state.Permute()
	for i := range chunkBytes / 8 {
		binary.LittleEndian.PutUint64(digest[8*i:], words[stride*i])
	}
	return digest
}
