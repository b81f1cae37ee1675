package ton

import (
	"encoding/binary"
	"math/big"

	"github.com/xssnick/tonutils-go/tvm/cell"
)

// wire is a command's data, built from the types that the package comment lists.
type wire []byte

func (w wire) u8(n byte) wire    { return append(w, n) }
func (w wire) u16(n uint16) wire { return binary.BigEndian.AppendUint16(w, n) }
func (w wire) u32(n uint32) wire { return binary.BigEndian.AppendUint32(w, n) }
func (w wire) u64(n uint64) wire { return binary.BigEndian.AppendUint64(w, n) }

func (w wire) flag(set bool) wire {
	if set {
		return w.u8(1)
	}
	return w.u8(0)
}

func (w wire) bytes(data []byte) wire   { return append(w, data...) }
func (w wire) counted(data []byte) wire { return w.u8(byte(len(data))).bytes(data) }
func (w wire) coins(n *big.Int) wire    { return w.counted(n.Bytes()) }
func (w wire) address(a Address) wire   { return w.u8(byte(a.Workchain)).bytes(a.Hash[:]) }
func (w wire) ref(c *cell.Cell) wire    { return w.u16(c.Depth()).bytes(c.Hash()) }

func (w wire) maybeRef(c *cell.Cell) wire {
	if c == nil {
		return w.flag(false)
	}
	return w.flag(true).ref(c)
}
