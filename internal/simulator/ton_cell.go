package simulator

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"math/big"
	"slices"

	"apdubridge/apps/ton"
)

const tonMaxText = 120

// tonRef is all that the app ever knows of another cell.
type tonRef struct {
	depth uint16
	hash  []byte
}

func (r tonRef) String() string { return base64.URLEncoding.EncodeToString(r.hash) }

// tonCell is a cell being built. Its references are hashes, which no library's cells take.
type tonCell struct {
	bits big.Int
	size uint
	refs []tonRef
}

func (c *tonCell) number(n uint64, size uint) *tonCell {
	c.bits.Lsh(&c.bits, size).Or(&c.bits, new(big.Int).SetUint64(n))
	c.size += size
	return c
}

func (c *tonCell) bytes(data []byte) *tonCell {
	for _, b := range data {
		c.number(uint64(b), 8)
	}
	return c
}

func (c *tonCell) bit(set bool) *tonCell { return c.number(uint64(tonBit(set)), 1) }

func (c *tonCell) coins(magnitude []byte) *tonCell {
	return c.number(uint64(len(magnitude)), 4).bytes(magnitude)
}

func (c *tonCell) address(a ton.Address) *tonCell {
	return c.number(0b100, 3).number(uint64(byte(a.Workchain)), 8).bytes(a.Hash[:])
}

// ref adds a reference, if there is one.
func (c *tonCell) ref(r *tonRef) *tonCell {
	if r != nil {
		c.refs = append(c.refs, *r)
	}
	return c
}

func (c *tonCell) maybeRef(r *tonRef) *tonCell { return c.bit(r != nil).ref(r) }

func (c *tonCell) end() *tonRef {
	content := []byte{byte(len(c.refs)), byte(c.size/8 + (c.size+7)/8)}
	if padding := -c.size % 8; padding > 0 {
		c.number(1<<(padding-1), padding)
	}
	content = append(content, c.bits.FillBytes(make([]byte, c.size/8))...)
	var depth uint16
	var hashes []byte
	for _, r := range c.refs {
		content, hashes = binary.BigEndian.AppendUint16(content, r.depth), append(hashes, r.hash...)
		depth = max(depth, r.depth+1)
	}
	hash := sha256.Sum256(append(content, hashes...))
	return &tonRef{depth, hash[:]}
}

// tonInput reads a request. After anything missing or malformed, it has failed for good.
type tonInput struct {
	rest   []byte
	failed bool
}

func (in *tonInput) require(ok bool) { in.failed = in.failed || !ok }
func (in *tonInput) done() bool      { return !in.failed && len(in.rest) == 0 }

func (in *tonInput) take(size int) (data []byte) {
	if in.require(size <= len(in.rest)); in.failed {
		return make([]byte, size)
	}
	data, in.rest = in.rest[:size], in.rest[size:]
	return data
}

func (in *tonInput) byte() byte      { return in.take(1)[0] }
func (in *tonInput) counted() []byte { return in.take(int(in.byte())) }

func (in *tonInput) flag() bool {
	b := in.byte()
	in.require(b <= 1)
	return b == 1
}

func (in *tonInput) coins() []byte {
	magnitude := in.counted()
	in.require(len(magnitude) <= 15)
	return magnitude
}

// address reads one that is shown as bounceable.
func (in *tonInput) address() ton.Address {
	return ton.Address{Workchain: int8(in.byte()), Hash: [32]byte(in.take(32)), Bounceable: true}
}

func (in *tonInput) ref() *tonRef {
	return &tonRef{binary.BigEndian.Uint16(in.take(2)), in.take(sha256.Size)}
}

func (in *tonInput) maybeRef() *tonRef {
	if !in.flag() {
		return nil
	}
	return in.ref()
}

func (in *tonInput) text(size, limit int) []byte {
	text := in.take(size)
	in.require(size <= limit && tonCanShow(text))
	return text
}

func tonCanShow(text []byte) bool {
	return !slices.ContainsFunc(text, func(b byte) bool { return b < ' ' || b > '~' })
}

func tonBit(set bool) byte {
	if set {
		return 1
	}
	return 0
}

func tonAmount(magnitude []byte) string { return "TON " + coins(new(big.Int).SetBytes(magnitude), 9) }
