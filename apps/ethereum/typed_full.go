package ethereum

import (
	"encoding/binary"
	"maps"
	"math"
	"math/bits"
	"slices"

	"apdubridge/apps"
	"apdubridge/framing"
)

const (
	p1MoreFollows = 0x01

	p2Name    = 0x00
	p2Invalid = 0x01
	p2Array   = 0x0F
	p2Member  = 0xFF

	flagArray = 0x80
	flagSized = 0x40

	maxFullStructs  = 16
	maxFullArrays   = 8
	maxFullCommands = 8192 // more would hold the device for minutes

	keccakBlockSize = 136
)

// fullMode collects the commands that give the app a message field by field.
// It drops them all once the message is beyond what the app can take, show or
// hash rightly: a wrong hash would come to light only after the user's approval.
//
//	E0 1A 00 00 | struct name         E0 1C 00 00   | root struct name
//	E0 1A 00 FF | member              E0 1C 00 0F   | array length u8
//	                                  E0 1C more FF | length u16, value
type fullMode struct {
	commands []framing.APDU
	beyond   bool

	afterEmptyArray bool
}

func (f *fullMode) need(withinLimits bool) {
	if !withinLimits {
		f.commands, f.beyond = nil, true
	}
}

func (f *fullMode) add(commands ...framing.APDU) {
	for _, apdu := range commands {
		f.need(len(apdu.Data) <= framing.MaxData && len(f.commands) < maxFullCommands)
		if !f.beyond {
			f.commands = append(f.commands, apdu)
		}
	}
}

func (f *fullMode) define(types schema) {
	for _, m := range types[domainType] {
		f.need(m.name != "verifyingContract" || m.kind == kindAddress)
	}
	for _, name := range slices.Sorted(maps.Keys(types)) {
		// The app finds its way by the members, so a type needs some, and must not contain itself.
		f.need(len(types[name]) > 0 && !types.collect(name, map[string]bool{})[name])
		f.add(command(insDefineType, 0, p2Name, []byte(name)))
		for _, m := range types[name] {
			f.defineMember(m)
		}
	}
}

// defineMember sends: flags and kind, [struct name LV], [size], [levels], name LV.
func (f *fullMode) defineMember(m member) {
	data := []byte{byte(m.kind)}
	if m.kind == kindStruct {
		data = appendCounted(data, m.base)
	}
	if m.size > 0 && !m.isBareInteger() {
		data[0] |= flagSized
		data = append(data, byte(m.size))
	}
	if len(m.levels) > 0 {
		f.need(len(m.levels) <= maxFullArrays && slices.Max(m.levels) <= math.MaxUint8)
		data[0] |= flagArray
		data = append(data, byte(len(m.levels)))
	}
	for _, length := range m.levels {
		if length == 0 {
			data = append(data, 0)
		} else {
			data = append(data, 1, byte(length))
		}
	}
	f.add(command(insDefineType, 0, p2Member, appendCounted(data, m.name)))
}

func (f *fullMode) startRoot(name string) { f.add(command(insTypedValue, 0, p2Name, []byte(name))) }

// startStruct sends nothing. depth is 1 for a root.
func (f *fullMode) startStruct(depth, members int) {
	// The app takes an inner struct that ends on a block of Keccak for an empty one.
	endsOnBlock := (1+members)*wordSize%keccakBlockSize == 0
	f.need(depth <= maxFullStructs && !f.afterEmptyArray && (depth == 1 || !endsOnBlock))
}

func (f *fullMode) startArray(m member, depth, length int) {
	isGridOfStructs := m.kind == kindStruct && len(m.levels) > 1 && length > 0
	f.need(depth <= maxFullArrays && length <= math.MaxUint8 && !isGridOfStructs)
	f.add(command(insTypedValue, 0, p2Array, []byte{byte(length)}))
	f.afterEmptyArray = length == 0
}

func (f *fullMode) addValue(m member, value []byte) {
	canShow := m.kind != kindInt || (!m.isBareInteger() && bits.OnesCount(uint(m.size)) == 1)
	if f.need(canShow && len(value) <= math.MaxUint16); f.beyond {
		return
	}
	chunks := apps.Chunks(append(binary.BigEndian.AppendUint16(nil, uint16(len(value))), value...))
	for _, chunk := range chunks[:len(chunks)-1] {
		f.add(command(insTypedValue, p1MoreFollows, p2Member, chunk))
	}
	f.add(command(insTypedValue, 0, p2Member, chunks[len(chunks)-1]))
	f.afterEmptyArray = false
}

func appendCounted(data []byte, text string) []byte {
	return append(append(data, byte(len(text))), text...)
}
