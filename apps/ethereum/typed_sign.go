package ethereum

import (
	"context"
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

const (
	p1MoreFollows = 0x01

	p2Hashed  = 0x00
	p2Full    = 0x01
	p2Name    = 0x00
	p2Invalid = 0x01
	p2Array   = 0x0F
	p2Member  = 0xFF

	flagArray = 0x80
	flagSized = 0x40

	maxFullStructs  = 16
	maxFullArrays   = 8
	maxFullCommands = 8192 // more would hold the device for minutes
)

// SignTypedData signs as eth_signTypedData_v4 does. The device is sent the
// fields (full mode) where it can take them, and otherwise the two hashes.
//
//	E0 0C 00 01 | path                             →  signature
//	E0 0C 00 00 | path, domain hash, message hash  →  signature
func (a *App) SignTypedData(ctx context.Context, path apps.Path, t *TypedData) (Signature, error) {
	if err := a.needs(withTypedData, "Typed data"); err != nil {
		return Signature{}, err
	}
	account, err := a.Account(ctx, path, AccountOptions{})
	if err != nil {
		return Signature{}, err
	}
	var own apps.Statuses
	if a.Version.AtLeast(withBlindTypedData) {
		own = a.blindStatuses("this typed data")
	}
	sent, err := a.sendFields(ctx, t.commands, own)
	if err != nil {
		return Signature{}, err
	}
	sign := command(insTypedData, 0, p2Full, path.BigEndian())
	if !sent {
		sign = command(insTypedData, 0, p2Hashed, slices.Concat(path.BigEndian(), t.domainHash, t.messageHash))
	}
	reply, err := a.call(ctx, sign, apps.Prompt, own)
	if err != nil {
		return Signature{}, err
	}
	return verify(reply, plainV, keccak([]byte{0x19, 0x01}, t.domainHash, t.messageHash), account.Address)
}

// sendFields reports false if the device lacks full mode, or the memory for it.
func (a *App) sendFields(ctx context.Context, commands []framing.APDU, own apps.Statuses) (sent bool, err error) {
	if len(commands) == 0 || !a.Version.AtLeast(withFullMode) {
		return false, nil
	}
	// Only a failing definition clears the types that an abandoned run left behind.
	if _, err := a.device.Exchange(ctx, command(insDefineType, 0, p2Invalid, nil), apps.Immediate); err != nil {
		return false, err
	}
	for _, apdu := range commands {
		if apdu.INS == insDefineType {
			_, err = a.call(ctx, apdu, apps.Immediate, nil)
		} else {
			_, err = a.call(ctx, apdu, apps.MayPrompt, own)
		}
		if client.IsUnknown(err) || apps.StatusOf(err) == statusNoMemory {
			return false, nil
		}
		if err != nil {
			return false, err
		}
	}
	return true, nil
}

// fullMode collects the commands that give the app a message field by field,
// and drops them all once the message is beyond what the app can take.
//
//	E0 1A 00 00 | struct name         E0 1C 00 00   | root struct name
//	E0 1A 00 FF | member              E0 1C 00 0F   | array length u8
//	                                  E0 1C more FF | length u16, value
type fullMode struct {
	commands []framing.APDU
	beyond   bool
}

func (f *fullMode) need(withinLimits bool) {
	if !withinLimits {
		f.commands, f.beyond = nil, true
	}
}

func (f *fullMode) add(ins, p1, p2 byte, data []byte) {
	f.need(len(data) <= framing.MaxData && len(f.commands) < maxFullCommands)
	if !f.beyond {
		f.commands = append(f.commands, command(ins, p1, p2, data))
	}
}

func (f *fullMode) define(types schema) {
	for _, m := range types[domainType] {
		f.need(m.name != "verifyingContract" || m.kind == kindAddress)
	}
	for _, name := range slices.Sorted(maps.Keys(types)) {
		// The app finds its way by the members, so a type needs some, and must not contain itself.
		f.need(len(types[name]) > 0 && !types.collect(name, map[string]bool{})[name])
		f.add(insDefineType, 0, p2Name, []byte(name))
		for _, m := range types[name] {
			f.defineMember(m)
		}
	}
}

// defineMember sends: flags and kind, [struct name LV], [size], [levels], name LV.
func (f *fullMode) defineMember(m member) {
	data := []byte{byte(m.kind)}
	if m.kind == kindStruct {
		data = append(append(data, byte(len(m.base))), m.base...)
	}
	if m.size > 0 {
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
	f.add(insDefineType, 0, p2Member, append(append(data, byte(len(m.name))), m.name...))
}

func (f *fullMode) checkDepth(structs, arrays int) {
	f.need(structs <= maxFullStructs && arrays <= maxFullArrays)
}

func (f *fullMode) startRoot(name string) { f.add(insTypedValue, 0, p2Name, []byte(name)) }

func (f *fullMode) startArray(length int) {
	f.need(length <= math.MaxUint8)
	f.add(insTypedValue, 0, p2Array, []byte{byte(length)})
}

func (f *fullMode) addValue(value []byte) {
	if f.need(len(value) <= math.MaxUint16); f.beyond {
		return
	}
	chunks := apps.Chunks(append(binary.BigEndian.AppendUint16(nil, uint16(len(value))), value...))
	for _, chunk := range chunks[:len(chunks)-1] {
		f.add(insTypedValue, p1MoreFollows, p2Member, chunk)
	}
	f.add(insTypedValue, 0, p2Member, chunks[len(chunks)-1])
}
