package ton

import (
	"encoding/binary"
	"hash/crc32"
	"math/big"
	"math/bits"
	"slices"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps/internal/client"
)

// A bag says much twice: where each cell lies, and its level, hash and depth.
// Libraries differ in which copy they believe, so a page could show one tree and
// have another signed. Hence this reader, which takes a bag only if all agrees.

const (
	bagMagic = "\xb5\xee\x9c\x72"

	bagHasIndex     = 0x80
	bagHasChecksum  = 0x40
	bagHasCacheBits = 0x20
	bagReserved     = 0x18

	cellIsExotic  = 0x08
	cellHasHashes = 0x10

	hashSize = 32
)

var (
	errNotCells   = client.Invalid("This is not a well-formed bag of cells with one root. Give it in base64, as cell.toBoc().toString(\"base64\") does.")
	errWrongIndex = client.Invalid("The index of this bag of cells disagrees with its cells, so libraries read it differently. Write the bag without an index.")
)

type bagReader struct{ client.Reader }

// number reads a count or an offset. None can exceed twice the bag's size.
func (r *bagReader) number(size int) int {
	n := new(big.Int).SetBytes(r.Take(size))
	if n.Cmp(big.NewInt(2*maxBagSize)) > 0 {
		r.Failed = true
		return 0
	}
	return int(n.Int64())
}

// readBag returns a bag's root. It builds every cell, also those that the root does not reach.
//
//	magic u32, flags and width u8, offset width u8, cells, roots, absent cells,
//	size of the cells, root, [index], the cells, [CRC-32C]
func readBag(bag []byte) (*cell.Cell, error) {
	r := &bagReader{client.Reader{Rest: bag}}
	magic, flags, offsetWidth := string(r.Take(4)), r.number(1), r.number(1)
	width := flags & 7
	if magic != bagMagic || flags&bagReserved != 0 || flags&(bagHasIndex|bagHasCacheBits) == bagHasCacheBits ||
		width < 1 || width > 4 || offsetWidth < 1 || offsetWidth > 8 {
		return nil, errNotCells
	}
	count, roots, absent, size, root := r.number(width), r.number(width), r.number(width), r.number(offsetWidth), r.number(width)
	switch {
	case roots != 1 || absent != 0 || root >= count || count > len(bag):
		return nil, errNotCells
	case count > maxCells:
		return nil, client.TooLarge("A bag has at most %d cells, not %d. Send a smaller one.", maxCells, count)
	}
	index := r.index(flags, count, offsetWidth)
	body := &bagReader{client.Reader{Rest: r.Take(size)}}
	// No library reads what follows the last cell, unless it looks for a checksum at the very end.
	if r.Failed || flags&bagHasChecksum != 0 && !r.endsWithChecksum(bag) {
		return nil, errNotCells
	}
	stored, ends := make([]storedCell, count), make([]int, count)
	for i := range stored {
		stored[i], ends[i] = body.cell(width), size-len(body.Rest)
	}
	// TonWeb lists where cells start, not where they end. A lone cell has only one place to be.
	if index != nil && !slices.Equal(index, ends) && !slices.Equal(index, []int{0}) {
		return nil, errWrongIndex
	}
	if body.Failed {
		return nil, errNotCells
	}
	cells, err := buildCells(stored)
	if err != nil {
		return nil, err
	}
	return cells[root], nil
}

func (r *bagReader) index(flags, count, offsetWidth int) (ends []int) {
	if flags&bagHasIndex == 0 {
		return nil
	}
	for range count {
		end := r.number(offsetWidth)
		if flags&bagHasCacheBits != 0 {
			end /= 2
		}
		ends = append(ends, end)
	}
	return ends
}

func (r *bagReader) endsWithChecksum(bag []byte) bool {
	covered := bag[:len(bag)-len(r.Rest)]
	return binary.LittleEndian.Uint32(r.Take(4)) == crc32.Checksum(covered, crc32.MakeTable(crc32.Castagnoli)) && r.Done()
}

// storedCell is a cell as a bag has it.
type storedCell struct {
	cell.RawUnsafeCell
	refs   []int  // positions in the bag
	hashes []byte // optional: its hash at each level, then its depths
}

// cell reads: level mask, flags and count of references u8, size u8, [hashes, depths], data, references.
func (r *bagReader) cell(width int) (c storedCell) {
	flags, size := r.number(1), r.number(1)
	c.IsSpecial, c.LevelMask.Mask = flags&cellIsExotic != 0, byte(flags>>5)
	if flags&cellHasHashes != 0 {
		c.hashes = r.Take((1 + bits.OnesCount8(c.LevelMask.Mask)) * (hashSize + 2))
	}
	c.Data = r.Take((size + 1) / 2)
	c.BitsSz = 8 * uint(len(c.Data))
	if size%2 == 1 { // the last byte has some data, then a marker bit and zeros
		padding := 1 + uint(bits.TrailingZeros8(c.Data[len(c.Data)-1]))
		c.BitsSz -= padding
		r.Require(padding <= 7)
	}
	for range flags & 7 {
		c.refs = append(c.refs, r.number(width))
	}
	r.Require(len(c.refs) <= 4)
	return c
}
