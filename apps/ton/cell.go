package ton

import (
	"encoding/base64"
	"math/big"
	"strings"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps/internal/client"
)

// TON's nodes take an external message of 65,535 bytes, 8,192 cells and depth
// 512. The limits here leave room for two bags and the wallet's own cells.
const (
	maxBagSize = 60_000
	maxCells   = 2_000
	maxDepth   = 500
	// maxUnfolded counts a shared cell at each of its uses. It also bounds
	// the library's serialiser, which is slow on deep sharing.
	maxUnfolded = 16_000
)

// Cell is a well-formed tree of cells within the network's limits. The zero Cell stands for none.
type Cell struct {
	root *cell.Cell
	size int // of what it was made from, in bytes
}

var errNotCells = client.Invalid("This is not a well-formed bag of cells with one root. Give it in base64, as cell.toBoc().toString(\"base64\") does.")

// ParseCell reads a bag of cells in base64.
func ParseCell(text string) (Cell, error) {
	bag, err := decodeBase64(text)
	if err != nil {
		return Cell{}, errNotCells
	}
	if err := checkHeader(bag); err != nil {
		return Cell{}, err
	}
	root, err := readBag(bag)
	if err != nil {
		return Cell{}, err
	}
	switch size, ok := unfold(root, map[*cell.Cell]int{}); {
	case !ok || root.ToRawUnsafe().LevelMask.Mask != 0:
		return Cell{}, errNotCells
	case root.Depth() > maxDepth:
		return Cell{}, errTooDeep
	case size > maxUnfolded:
		return Cell{}, client.TooLarge("The bag of cells unfolds into more than %d cells. Send a smaller one.", maxUnfolded)
	}
	return Cell{root, len(bag)}, nil
}

var errTooDeep = client.TooLarge("The cells are nested more than %d deep. Send a flatter tree.", maxDepth)

// checkHeader checks the counts that the library allocates by, unchecked.
//
//	magic u32 | flags and width | offset width | cells | roots, each of width bytes
func checkHeader(bag []byte) error {
	if len(bag) > maxBagSize {
		return client.TooLarge("A bag of cells has at most %d bytes, not %d. Send a smaller one.", maxBagSize, len(bag))
	}
	if len(bag) < 6 || len(bag) < 6+2*int(bag[4]&7) || string(bag[:4]) != "\xb5\xee\x9c\x72" {
		return errNotCells
	}
	width := int(bag[4] & 7)
	count := func(i int) int64 { return new(big.Int).SetBytes(bag[6+i*width:][:width]).Int64() }
	switch cells, roots := count(0), count(1); {
	case roots != 1 || cells > int64(len(bag)):
		return errNotCells
	case cells > maxCells:
		return client.TooLarge("A bag has at most %d cells, not %d. Send a smaller one.", maxCells, cells)
	}
	return nil
}

// readBag turns the library's panics, which are its answer to most malformed bags, into errors.
func readBag(bag []byte) (root *cell.Cell, err error) {
	defer func() {
		switch recover() {
		case nil:
		case "depth is more than max depth":
			root, err = nil, errTooDeep
		default:
			root, err = nil, errNotCells
		}
	}()
	if root, err = cell.FromBOC(bag[:len(bag):len(bag)]); err != nil {
		return nil, errNotCells
	}
	return root, nil
}

// unfold checks each cell once, and counts it at each use, up to just over the limit.
func unfold(c *cell.Cell, sizes map[*cell.Cell]int) (size int, ok bool) {
	if size, seen := sizes[c]; seen {
		return size, true
	}
	for _, ref := range c.ToRawUnsafe().Refs {
		n, ok := unfold(ref, sizes)
		if !ok {
			return 0, false
		}
		size += n
	}
	sizes[c] = min(size, maxUnfolded) + 1
	return sizes[c], isPadded(c.ToRawUnsafe()) && hasItsLevel(c)
}

// isPadded reports whether the data ends with the marker bit where one is due.
// The library reads other cells too, and would write them back as garbage.
func isPadded(c cell.RawUnsafeCell) bool {
	whole, rest := int(c.BitsSz/8), c.BitsSz%8
	if rest == 0 {
		return len(c.Data) == whole
	}
	return len(c.Data) == whole+1 && c.Data[whole]<<rest == 0x80
}

// hasItsLevel checks the level that a cell claims, as its hash depends on it.
// Merkle proofs inside Merkle proofs are refused: the library hashes them wrongly.
func hasItsLevel(c *cell.Cell) bool {
	raw := c.ToRawUnsafe()
	var below byte
	for _, ref := range raw.Refs {
		below |= ref.ToRawUnsafe().LevelMask.Mask
	}
	switch level := raw.LevelMask.Mask; c.GetType() {
	case cell.OrdinaryCellType:
		return level == below
	case cell.MerkleProofCellType, cell.MerkleUpdateCellType:
		return level == 0
	case cell.LibraryCellType:
		return level == 0 && len(raw.Refs) == 0
	case cell.PrunedCellType:
		return level == 1 && raw.Data[1] == 1 && raw.BitsSz == 288 && len(raw.Refs) == 0
	}
	return false
}

// Comment returns the payload that carries text to the receiver.
func Comment(text string) (Cell, error) {
	if len(text) > maxBagSize {
		return Cell{}, client.TooLarge("The comment has %d bytes, and at most %d fit a transfer. Shorten it.", len(text), maxBagSize)
	}
	return Cell{cell.BeginCell().MustStoreUInt(0, 32).MustStoreStringSnake(text).EndCell(), len(text)}, nil
}

// UnmarshalText reads the form of ParseCell.
func (c *Cell) UnmarshalText(text []byte) (err error) {
	*c, err = ParseCell(string(text))
	return err
}

// String gives a bag of cells in standard base64, or nothing for the zero Cell.
func (c Cell) String() string {
	if c.root == nil {
		return ""
	}
	return base64.StdEncoding.EncodeToString(c.root.ToBOC())
}

// decodeBase64 takes either alphabet, padded or not.
func decodeBase64(text string) ([]byte, error) {
	text = strings.NewReplacer("-", "+", "_", "/").Replace(text)
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimSpace(text), "="))
}
