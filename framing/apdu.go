// Package framing turns commands and replies into the bytes and packets that
// travel to a Ledger over USB HID or Bluetooth. It does no I/O.
package framing

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
)

// MaxData is the most data that one APDU carries.
const MaxData = 255

const headerSize = 5

// APDU is one command.
//
//	CLA | INS | P1 | P2 | length u8 | data
type APDU struct {
	CLA, INS, P1, P2 byte
	Data             []byte
}

// ParseAPDU reads a command. One without data may leave out the length byte.
// Its Data shares memory with raw.
func ParseAPDU(raw []byte) (APDU, error) {
	if len(raw) < headerSize-1 {
		return APDU{}, fmt.Errorf("an APDU has at least 4 bytes (CLA, INS, P1 and P2), not %d", len(raw))
	}
	if len(raw) < headerSize {
		return APDU{CLA: raw[0], INS: raw[1], P1: raw[2], P2: raw[3]}, nil
	}
	data := raw[headerSize:]
	if len(data) > MaxData {
		return APDU{}, tooMuchData(data)
	}
	if int(raw[4]) != len(data) {
		return APDU{}, fmt.Errorf("the length byte says %d, but %d bytes of data follow", raw[4], len(data))
	}
	return APDU{CLA: raw[0], INS: raw[1], P1: raw[2], P2: raw[3], Data: data}, nil
}

// Bytes encodes the command. The length byte is there even without data,
// because some apps refuse a four-byte APDU.
func (a APDU) Bytes() ([]byte, error) {
	if len(a.Data) > MaxData {
		return nil, tooMuchData(a.Data)
	}
	raw := make([]byte, 0, headerSize+len(a.Data))
	return append(append(raw, a.CLA, a.INS, a.P1, a.P2, byte(len(a.Data))), a.Data...), nil
}

func tooMuchData(data []byte) error {
	return fmt.Errorf("an APDU carries at most %d bytes of data, not %d", MaxData, len(data))
}

// Status is the status word that ends every reply.
type Status uint16

// OK is the status of success.
const OK Status = 0x9000

// String gives four lower-case hex digits.
func (s Status) String() string { return hex.EncodeToString([]byte{byte(s >> 8), byte(s)}) }

// Reply is a device's answer to one APDU.
//
//	data | status u16 BE
type Reply struct {
	Data   []byte
	Status Status
}

// ParseReply reads a reply. Its Data shares memory with raw.
func ParseReply(raw []byte) (Reply, error) {
	end := len(raw) - 2
	if end < 0 {
		return Reply{}, fmt.Errorf("%w: a reply of %d bytes has no status word", ErrMalformed, len(raw))
	}
	return Reply{Data: raw[:end:end], Status: Status(binary.BigEndian.Uint16(raw[end:]))}, nil
}

// Bytes encodes the reply.
func (r Reply) Bytes() []byte {
	raw := append(make([]byte, 0, len(r.Data)+2), r.Data...)
	return binary.BigEndian.AppendUint16(raw, uint16(r.Status))
}
