package framing

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

const (
	// ReportSize is the size of every HID packet.
	ReportSize = 64
	// Channel is the usual HID channel. A device echoes any, but none may start
	// with a zero byte, which HID libraries take for a report id.
	Channel = 0x0101
	// MinFrameSize is the size of Bluetooth packets until a larger one is agreed.
	MinFrameSize = 20

	tagPing = 0x02
	tagAPDU = 0x05
)

// ErrMalformed marks bytes from a device that break the framing rules.
var ErrMalformed = errors.New("malformed packet")

// Codec cuts messages into packets of one kind. Get one from HID or BLE.
//
//	[channel u16] | tag | sequence u16 | [length u16, first packet only] | bytes
//
// Numbers are big endian. Only HID packets have a channel, and zero padding.
type Codec struct {
	size    int
	channel []byte
}

// HID returns the codec for USB reports on a channel.
func HID(channel uint16) Codec {
	return Codec{size: ReportSize, channel: binary.BigEndian.AppendUint16(nil, channel)}
}

// BLE returns the codec for Bluetooth frames of at most frameSize bytes.
func BLE(frameSize int) (Codec, error) {
	if frameSize < MinFrameSize {
		return Codec{}, fmt.Errorf("a Bluetooth frame has at least %d bytes, not %d", MinFrameSize, frameSize)
	}
	return Codec{size: frameSize}, nil
}

func (c Codec) isHID() bool { return c.channel != nil }

// Split returns the packets that carry message.
func (c Codec) Split(message []byte) ([][]byte, error) {
	if len(message) > math.MaxUint16 {
		return nil, fmt.Errorf("a message has at most %d bytes, not %d", math.MaxUint16, len(message))
	}
	first := binary.BigEndian.AppendUint16(c.header(tagAPDU, 0), uint16(len(message)))
	packet, rest := c.fill(first, message)
	packets := [][]byte{packet}
	for len(rest) > 0 {
		packet, rest = c.fill(c.header(tagAPDU, len(packets)), rest)
		packets = append(packets, packet)
	}
	return packets, nil
}

// Ping returns a link test with as much of payload as fits one packet. Older
// firmware echoes the packet; newer firmware ignores it.
func (c Codec) Ping(payload []byte) []byte {
	packet, _ := c.fill(c.header(tagPing, 0), payload)
	return packet
}

// IsPing reports whether packet is a ping, or its echo, on the codec's channel.
func (c Codec) IsPing(packet []byte) bool {
	body, ours := bytes.CutPrefix(packet, c.channel)
	return ours && len(body) > 0 && body[0] == tagPing
}

// IsForeign reports whether packet is a report on another channel than the codec's.
func (c Codec) IsForeign(packet []byte) bool {
	return len(packet) == ReportSize && !bytes.HasPrefix(packet, c.channel)
}

func (c Codec) header(tag byte, sequence int) []byte {
	packet := append(append(make([]byte, 0, ReportSize), c.channel...), tag)
	return binary.BigEndian.AppendUint16(packet, uint16(sequence))
}

func (c Codec) fill(header, payload []byte) (packet, rest []byte) {
	n := min(len(payload), c.size-len(header))
	packet = append(header, payload[:n]...)
	if c.isHID() {
		packet = packet[:ReportSize]
	}
	return packet, payload[n:]
}

// Assembler joins packets into messages.
type Assembler struct {
	codec    Codec
	sequence int
	length   int
	message  []byte
}

// Assembler returns an assembler that waits for a message's first packet.
func (c Codec) Assembler() *Assembler { return &Assembler{codec: c} }

// Reset drops a message that has arrived in part.
func (a *Assembler) Reset() { *a = Assembler{codec: a.codec} }

// Add takes the next packet, and returns the message once it is whole; until
// then it returns nil. Packets of another channel are skipped. After an error,
// which wraps ErrMalformed, the next packet must start a message.
func (a *Assembler) Add(packet []byte) ([]byte, error) {
	if err := a.add(packet); err != nil {
		a.Reset()
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	if a.message == nil || len(a.message) < a.length {
		return nil, nil
	}
	message := a.message
	a.Reset()
	return message, nil
}

func (a *Assembler) add(packet []byte) error {
	if a.codec.isHID() && len(packet) != ReportSize {
		return fmt.Errorf("a report of %d bytes", len(packet))
	}
	body, ours := bytes.CutPrefix(packet, a.codec.channel)
	if !ours {
		return nil
	}
	payload, err := a.readHeader(body)
	if err != nil {
		return err
	}
	missing := a.length - len(a.message)
	if len(payload) > missing && !a.codec.isHID() {
		return fmt.Errorf("%d bytes beyond the announced length", len(payload)-missing)
	}
	a.message = append(a.message, payload[:min(missing, len(payload))]...)
	a.sequence++
	return nil
}

func (a *Assembler) readHeader(body []byte) (payload []byte, err error) {
	if len(body) < 3 || (a.sequence == 0 && len(body) < 5) {
		return nil, errors.New("the header is cut short")
	}
	if body[0] != tagAPDU {
		return nil, fmt.Errorf("tag %02x in place of %02x", body[0], tagAPDU)
	}
	if got := int(binary.BigEndian.Uint16(body[1:])); got != a.sequence {
		return nil, fmt.Errorf("sequence number %d in place of %d", got, a.sequence)
	}
	if a.sequence > 0 {
		return body[3:], nil
	}
	a.length = int(binary.BigEndian.Uint16(body[3:]))
	a.message = make([]byte, 0, a.length)
	return body[5:], nil
}
