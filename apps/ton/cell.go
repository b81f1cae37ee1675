package ton

import (
	"encoding/base64"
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

// ParseCell reads a bag of cells in base64.
func ParseCell(text string) (Cell, error) {
	bag, err := decodeBase64(text)
	switch {
	case err != nil:
		return Cell{}, errNotCells
	case len(bag) > maxBagSize:
		return Cell{}, client.TooLarge("A bag of cells has at most %d bytes, not %d. Send a smaller one.", maxBagSize, len(bag))
	}
	root, err := readBag(bag)
	switch {
	case err != nil:
		return Cell{}, err
	case root.ToRawUnsafe().LevelMask.Mask != 0: // a pruned branch outside a Merkle cell
		return Cell{}, errNotCells
	case unfoldedSize(root, map[*cell.Cell]int{}) > maxUnfolded:
		return Cell{}, client.TooLarge("The bag of cells unfolds into more than %d cells. Send a smaller one.", maxUnfolded)
	}
	return Cell{root, len(bag)}, nil
}

// unfoldedSize counts each cell at each of its uses, up to just over the limit.
func unfoldedSize(c *cell.Cell, known map[*cell.Cell]int) (size int) {
	if known[c] == 0 {
		for _, ref := range c.ToRawUnsafe().Refs {
			size += unfoldedSize(ref, known)
		}
		known[c] = min(size, maxUnfolded) + 1
	}
	return known[c]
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
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Trim(text, " \t\r\n"), "="))
}
