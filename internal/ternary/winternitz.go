package ternary

import "slices"

// FragmentChunks is the size of one security level's share of a key or a signature.
const FragmentChunks = 27

// normalize returns the values that a signature of hash signs: its trytes, with
// each third brought to a sum of zero.
func normalize(hash Chunk) []int {
	values := make([]int, ChunkTrytes)
	for i, tryte := range []byte(hash.String()) {
		values[i] = value(tryte)
	}
	for third := range slices.Chunk(values, FragmentChunks) {
		sum := 0
		for _, v := range third {
			sum += v
		}
		for i, v := range third {
			third[i] = min(max(v-sum, -maxTryte), maxTryte)
			sum += third[i] - v
		}
	}
	return values
}

// Safe reports whether a signature of hash at that security level keeps the key
// secret. For a 13, the tryte M, it would hold a chunk of the key itself.
func Safe(hash Chunk, security int) bool {
	return !slices.Contains(normalize(hash)[:security*FragmentChunks], maxTryte)
}

// Sign signs hash with a private key of 27 chunks for each security level.
func Sign(key []Chunk, hash Chunk) []Chunk {
	values := normalize(hash)
	return advance(key, func(i int) int { return maxTryte - values[i] })
}

// Signer returns the address whose key gives that signature of hash.
func Signer(signature []Chunk, hash Chunk) Chunk {
	values := normalize(hash)
	return addressOf(advance(signature, func(i int) int { return maxTryte + values[i] }))
}

// Address returns the address of a private key.
func Address(key []Chunk) Chunk {
	return addressOf(advance(key, func(int) int { return 2 * maxTryte }))
}

// Checksum returns the nine trytes that people see after an address.
func Checksum(address string) string { return Kerl(Chunks(address)...).String()[ChunkTrytes-9:] }

// advance hashes each chunk as often as steps says.
func advance(chunks []Chunk, steps func(index int) int) []Chunk {
	chunks = slices.Clone(chunks)
	for i := range chunks {
		for range steps(i) {
			chunks[i] = Kerl(chunks[i])
		}
	}
	return chunks
}

func addressOf(publicKey []Chunk) Chunk {
	var digests []Chunk
	for fragment := range slices.Chunk(publicKey, FragmentChunks) {
		digests = append(digests, Kerl(fragment...))
	}
	return Kerl(digests...)
}
