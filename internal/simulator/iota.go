package simulator

import (
	"encoding/binary"
	"fmt"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/iota"
	"apdubridge/framing"
	"apdubridge/internal/ternary"
)

const (
	iotaShortData  framing.Status = 0x6700
	iotaWrongState framing.Status = 0x6900
	iotaBadData    framing.Status = 0x6A80
	iotaBadP1      framing.Status = 0x6B00

	iotaMaxBundle = 10
)

func iotaApp() app {
	return app{name: iota.Name, version: "0.5.9", start: func(*storage) handler { return new(iotaRun).handle }}
}

// iotaRun is one run of the IOTA app. It has none of the firmware's time limits.
type iotaRun struct {
	key    iotaKey
	bundle []iotaTransaction

	approved bool
	hash     ternary.Chunk
	signing  uint32          // the index of the input whose signature is being read
	unread   []ternary.Chunk // of that signature
}

func (r *iotaRun) handle(apdu framing.APDU) answer {
	if apdu.CLA != 0x7A {
		return fail(statusUnknownCLA)
	}
	switch apdu.INS {
	case 0x00:
		return answer{silent: true}
	case 0x02:
		return r.address(apdu)
	case 0x03:
		return r.addTransaction(apdu)
	case 0x04:
		return r.signaturePiece(apdu.Data)
	case 0x10:
		return succeed([]byte{0, 5, 9, iotaMaxBundle, 0})
	case 0xFF:
		return r.end(framing.OK)
	}
	return r.end(statusUnknownINS)
}

// end wipes all state, as a reset and every error do.
func (r *iotaRun) end(status framing.Status) answer {
	*r = iotaRun{}
	return fail(status)
}

type iotaKey struct {
	security int
	path     apps.Path
}

// selectKey reads the key that data starts with, and wants size more bytes. Another key than the last drops the bundle.
func (r *iotaRun) selectKey(data []byte, size int) (rest []byte, status framing.Status) {
	if len(data) < 5 {
		return nil, iotaShortData
	}
	count := binary.LittleEndian.Uint32(data[1:])
	switch {
	case data[0] < 1 || data[0] > 3 || count < 2 || count > 5:
		return nil, iotaBadData
	case len(data) < 5+4*int(count)+size:
		return nil, iotaShortData
	}
	key := iotaKey{security: int(data[0]), path: littleEndianPath(data[5:][:4*count])}
	if key.security != r.key.security || !slices.Equal(key.path, r.key.path) {
		*r = iotaRun{key: key}
	}
	return data[5+4*count:], framing.OK
}

func (k iotaKey) private(index uint32) []ternary.Chunk {
	n := deriveSecp256k1(k.path)
	entropy := slices.Concat(n.key, n.chainCode)
	seed := ternary.Kerl(ternary.Chunk(entropy), ternary.Chunk(entropy[16:]))
	return ternary.Squeeze(k.security*ternary.FragmentChunks, ternary.Kerl(seed.Plus(index)))
}

func (k iotaKey) address(index uint32) string { return ternary.Address(k.private(index)).String() }

func (r *iotaRun) address(apdu framing.APDU) answer {
	if apdu.P1 > 1 {
		return r.end(iotaBadP1)
	}
	data, status := r.selectKey(apdu.Data, 4)
	if status != framing.OK {
		return r.end(status)
	}
	if r.bundle != nil {
		return r.end(iotaWrongState)
	}
	index := binary.LittleEndian.Uint32(data)
	address := r.key.address(index)
	a := succeed([]byte(address))
	if apdu.P1 == 1 {
		a.title, a.fields = "Address", []Field{{fmt.Sprint("Index ", index), address + ternary.Checksum(address)}}
	}
	return a
}

func (r *iotaRun) signaturePiece(data []byte) answer {
	switch {
	case !r.approved:
		return r.end(iotaWrongState)
	case len(data) < 4:
		return r.end(iotaShortData)
	}
	index := binary.LittleEndian.Uint32(data)
	if index >= uint32(len(r.bundle)) || r.bundle[index].Value >= 0 || (len(r.unread) > 0 && index != r.signing) {
		return r.end(iotaBadData)
	}
	if len(r.unread) == 0 {
		r.signing, r.unread = index, ternary.Sign(r.key.private(r.bundle[index].KeyIndex), r.hash)
	}
	piece := []byte(r.unread[0].String() + r.unread[1].String() + r.unread[2].String())
	r.unread = r.unread[3:]
	return succeed(append(piece, byte(min(len(r.unread), 1))))
}
