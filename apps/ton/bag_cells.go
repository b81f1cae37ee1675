package ton

import (
	"bytes"
	"slices"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps/internal/client"
)

// maxPrunedDepth bounds the depth of a tree with its pruned branches put back. The library panics beyond it.
const maxPrunedDepth = 1023

var (
	errWrongHash = client.Invalid("A hash or depth in this bag of cells is not that of the cell that it describes. Build the cells again.")
	errTooDeep   = client.TooLarge("The cells are nested more than %d deep. Send a flatter tree.", maxDepth)
)

// buildCells links and checks a bag's cells. References point only to later ones.
func buildCells(stored []storedCell) ([]*cell.Cell, error) {
	cells := make([]*cell.Cell, len(stored))
	for i, c := range slices.Backward(stored) {
		for _, position := range c.refs {
			if position <= i || position >= len(cells) {
				return nil, errNotCells
			}
			ref := cells[position]
			if ref.Depth() >= maxDepth || ref.Depth(0) >= maxPrunedDepth {
				return nil, errTooDeep
			}
			c.Refs = append(c.Refs, ref)
		}
		if !c.hasItsForm() {
			return nil, errNotCells
		}
		cells[i] = cell.FromRawUnsafe(c.RawUnsafeCell)
		if !c.hasTrueHashes(cells[i]) {
			return nil, errWrongHash
		}
	}
	return cells, nil
}

// hasItsForm checks an exotic cell's size, and the level that a cell claims, as its hash depends on it.
// Pruned branches above level 1, as in a proof of a proof, are refused: the library hashes them wrongly.
func (c storedCell) hasItsForm() bool {
	const described = 8 * (hashSize + 2) // a hash and a depth
	level, refs := c.LevelMask.Mask, uint(len(c.Refs))
	if !c.IsSpecial {
		var below byte
		for _, ref := range c.Refs {
			below |= ref.ToRawUnsafe().LevelMask.Mask
		}
		return level == below
	}
	if c.BitsSz < 8 {
		return false
	}
	switch cell.Type(c.Data[0]) {
	case cell.PrunedCellType:
		return level == 1 && refs == 0 && c.BitsSz == 16+described && c.Data[1] == level
	case cell.LibraryCellType:
		return level == 0 && refs == 0 && c.BitsSz == 8+8*hashSize
	case cell.MerkleProofCellType:
		return level == 0 && refs == 1 && c.BitsSz == 8+described
	case cell.MerkleUpdateCellType:
		return level == 0 && refs == 2 && c.BitsSz == 8+2*described
	}
	return false
}

// hasTrueHashes checks what a bag says of a cell, and what a Merkle cell says of its references.
func (c storedCell) hasTrueHashes(built *cell.Cell) bool {
	var hashes, depths wire
	for level := range 1 + int(c.LevelMask.Mask) {
		hashes, depths = hashes.bytes(built.Hash(level)), depths.u16(built.Depth(level))
	}
	if c.hashes != nil && !bytes.Equal(c.hashes, hashes.bytes(depths)) {
		return false
	}
	hashes, depths = nil, nil
	for _, ref := range c.Refs {
		hashes, depths = hashes.bytes(ref.Hash(0)), depths.u16(ref.Depth(0))
	}
	isMerkle := c.IsSpecial && len(c.Refs) > 0
	return !isMerkle || bytes.Equal(c.Data[1:], hashes.bytes(depths))
}
