package iota

import (
	"encoding/binary"
	"slices"

	"apdubridge/internal/ternary"
)

const fragmentTrytes = ternary.FragmentChunks * ternary.ChunkTrytes

type transaction struct {
	field     string // the part of the Transfer that it comes from; empty for an input's further transactions
	address   string
	keyIndex  uint32
	value     int64
	tag       string
	hashedTag string // the protocol's "obsolete tag"
	index     uint32
	lastIndex uint32
	timestamp uint32
	fragment  string // of a signature
}

type bundle []transaction

// complete gives each input the further transactions that its signature needs
// room in, and fills in what the transactions share.
func (b bundle) complete(security int, timestamp uint32) (all bundle) {
	for _, tx := range b {
		all = append(all, tx)
		if tx.value < 0 {
			all = append(all, slices.Repeat(bundle{{address: tx.address, keyIndex: tx.keyIndex}}, security-1)...)
		}
	}
	for i := range all {
		tx := &all[i]
		tx.tag = ternary.Pad(tx.tag, tagTrytes)
		tx.hashedTag, tx.index, tx.lastIndex, tx.timestamp = tx.tag, uint32(i), uint32(len(all)-1), timestamp
	}
	return all
}

// finalize raises the first hashed tag until the bundle's hash is safe to sign.
// Like the @iota library, it wants it safe at every security level.
func (b bundle) finalize() ternary.Chunk {
	var essences []ternary.Chunk
	for _, tx := range b {
		essences = append(essences, ternary.Chunks(tx.essence())...)
	}
	for {
		if hash := ternary.Kerl(essences...); ternary.Safe(hash, 3) {
			return hash
		}
		b[0].hashedTag = ternary.Increment(b[0].hashedTag)
		copy(essences, ternary.Chunks(b[0].essence()))
	}
}

// essence is the part that the bundle hash covers.
func (tx transaction) essence() string {
	return tx.address + ternary.Number(tx.value, 27) + tx.hashedTag +
		ternary.Number(int64(tx.timestamp), 9) + ternary.Number(int64(tx.index), 9) + ternary.Number(int64(tx.lastIndex), 9)
}

// trytes gives the whole transaction. Its place in the tangle, the times of
// attachment and the nonce stay zero, for a node to fill in.
//
//	fragment[2187], essence[162], bundle hash[81], trunk[81], branch[81], tag[27], times[27], nonce[27]
func (tx transaction) trytes(hash string) string {
	return ternary.Pad(tx.fragment, fragmentTrytes) + tx.essence() + ternary.Pad(hash, 3*ternary.ChunkTrytes) + ternary.Pad(tx.tag, 3*tagTrytes)
}

// encode gives TXN, little-endian.
//
//	address[81], key index u32, value i64, hashed tag[27], index u32, last index u32, timestamp u32
func (tx transaction) encode() []byte {
	raw := binary.LittleEndian.AppendUint32([]byte(tx.address), tx.keyIndex)
	raw = append(binary.LittleEndian.AppendUint64(raw, uint64(tx.value)), tx.hashedTag...)
	for _, n := range []uint32{tx.index, tx.lastIndex, tx.timestamp} {
		raw = binary.LittleEndian.AppendUint32(raw, n)
	}
	return raw
}
