package ton

import (
	"math/big"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps/internal/client"
)

// reader reads an ordinary cell. After a field that is missing or in another
// form than was asked for, it has failed for good.
type reader struct {
	slice  *cell.Slice
	failed bool
}

func newReader(c *cell.Cell) *reader {
	slice := c.BeginParse()
	return &reader{slice: slice, failed: slice.IsSpecial()}
}

// reads reports whether read consumes the whole of c without failing.
func reads(c *cell.Cell, read func(*reader)) bool {
	r := newReader(c)
	read(r)
	return !r.failed && r.isAtEnd()
}

func (r *reader) isAtEnd() bool { return r.slice.BitsLeft() == 0 && r.slice.RefsNum() == 0 }

func (r *reader) require(ok bool) { r.failed = r.failed || !ok }

// bits returns size bits, from the top of the first byte on.
func (r *reader) bits(size uint) []byte {
	data, err := r.slice.LoadSlice(size)
	if r.require(err == nil); err != nil {
		return make([]byte, (size+7)/8)
	}
	return data
}

func (r *reader) number(size uint) uint64 {
	n := new(big.Int).SetBytes(r.bits(size))
	return n.Rsh(n, -size%8).Uint64()
}

func (r *reader) bit() bool { return r.number(1) == 1 }

func (r *reader) constant(value uint64, size uint) { r.require(r.number(size) == value) }

// coins refuses leading zeros, which the hint's shortest form would drop.
func (r *reader) coins() *big.Int {
	magnitude := r.bits(8 * uint(r.number(4)))
	r.require(len(magnitude) == 0 || magnitude[0] != 0)
	return new(big.Int).SetBytes(magnitude)
}

func (r *reader) anyCoins() *big.Int { return new(big.Int).SetBytes(r.bits(8 * uint(r.number(4)))) }

// address refuses the empty, external and anycast forms.
func (r *reader) address() Address {
	r.constant(0b100, 3)
	a := Address{Workchain: int8(r.number(8)), Hash: [32]byte(r.bits(256))}
	r.require(isWorkchain(a.Workchain))
	return a
}

// maybeAddress returns nil for the empty form.
func (r *reader) maybeAddress() *Address {
	if tag, err := r.slice.PreloadUInt(2); err == nil && tag == 0 {
		r.bits(2)
		return nil
	}
	return new(r.address())
}

func (r *reader) ref() *cell.Cell {
	c, err := r.slice.LoadRefCell()
	if r.require(err == nil); err != nil {
		return cell.BeginCell().EndCell()
	}
	return c
}

func (r *reader) maybeRef() *cell.Cell {
	if !r.bit() {
		return nil
	}
	return r.ref()
}

// inRef reads the whole of the next reference.
func (r *reader) inRef(read func(*reader)) { r.require(reads(r.ref(), read)) }

// text reads the rest of the cell as text that the device shows.
func (r *reader) text() []byte {
	text := r.bits(r.slice.BitsLeft() &^ 7)
	r.require(len(text) <= maxText && client.IsPrintable(string(text)))
	return text
}

// snake reads the rest of the cell as bytes, which go on in a chain of references.
func (r *reader) snake() (data []byte) {
	for {
		data = append(data, r.bits(r.slice.BitsLeft()&^7)...)
		if r.require(r.slice.BitsLeft() == 0 && r.slice.RefsNum() <= 1); r.failed || r.isAtEnd() {
			return data
		}
		*r = *newReader(r.ref())
	}
}
