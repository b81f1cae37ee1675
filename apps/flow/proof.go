package flow

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

// The templates of an app version are the leaves of a Merkle tree, of which the app holds the root.
const (
	treeDepth  = 4
	treeArity  = 7
	treeLeaves = treeArity * treeArity * treeArity * treeArity
	levelSize  = treeArity * sha256.Size
)

type digest = [sha256.Size]byte

// Proof shows the device that a template is one of its own. It needs no trust:
// the device checks it against its root.
type Proof struct {
	Metadata []byte   // the leaf: script hashes, name and argument labels
	Levels   [][]byte // four groups of seven hashes, from the leaves up
}

// newProof builds the tree, filled up with empty leaves, and proves the leaf at index.
func newProof(leaves [][]byte, index int) *Proof {
	proof := &Proof{Metadata: leaves[index]}
	nodes := make([][]byte, treeLeaves)
	copy(nodes, leaves)
	for range treeDepth {
		hashes := make([]byte, 0, len(nodes)*sha256.Size)
		for _, node := range nodes {
			hash := sha256.Sum256(node)
			hashes = append(hashes, hash[:]...)
		}
		nodes, index = slices.Collect(slices.Chunk(hashes, levelSize)), index/treeArity
		proof.Levels = append(proof.Levels, nodes[index])
	}
	return proof
}

// template checks all but the root, which only the device knows. It returns nil
// for metadata in a layout that we do not know, as a later app may have.
func (p *Proof) template(script string) (*template, error) {
	known, readable := parseLeaf(p.Metadata)
	switch {
	case len(p.Metadata) > framing.MaxData:
		return nil, client.TooLarge("The proof's metadata has %d bytes, and the Flow app takes at most %d. Pass one template's leaf.", len(p.Metadata), framing.MaxData)
	case len(p.Levels) != treeDepth || slices.ContainsFunc(p.Levels, func(level []byte) bool { return len(level) != levelSize }):
		return nil, client.Invalid("The proof's levels must be %d of %d bytes each. Give seven hashes for each level, leaves first.", treeDepth, levelSize)
	case !known.has(script) && known.resembles(script):
		return nil, client.Invalid("The transaction's script differs from the proof's only in whitespace. Send the template's source to the byte.")
	case !known.has(script):
		return nil, client.Invalid("The proof's metadata is not for the transaction's script. Pass that script's proof, and leave the script's text exactly as the template has it.")
	}
	if err := p.checkLevels(); err != nil || !readable {
		return nil, err
	}
	return &known, nil
}

func (p *Proof) checkLevels() error {
	below := p.Metadata
	for i, level := range p.Levels {
		if !holds(level, sha256.Sum256(below)) {
			return client.Invalid("The proof's levels[%d] lacks the hash of what comes before it. Give the metadata's own levels, leaves first.", i)
		}
		below = level
	}
	return nil
}

func holds(hashes []byte, wanted digest) bool {
	for hash := range slices.Chunk(hashes, sha256.Size) {
		if bytes.Equal(hash, wanted[:]) {
			return true
		}
	}
	return false
}

func (p *Proof) packets() []framing.APDU {
	packets := []framing.APDU{packet(p1Metadata, p.Metadata)}
	for _, level := range p.Levels {
		packets = append(packets, packet(p1Level, level))
	}
	packets[treeDepth].P1 = p1LastLevel
	return packets
}
