package device

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"time"

	"apdubridge/framing"
)

// Packets is an open device that carries packets. It keeps the rules of Conn.
type Packets interface {
	Write(packet []byte) error
	Read(ctx context.Context) ([]byte, error)
	Close()
}

// Framed makes a Conn of packets.
func Framed(packets Packets, codec framing.Codec) Conn {
	return &framedConn{Packets: packets, codec: codec, assembler: codec.Assembler()}
}

type framedConn struct {
	Packets
	codec     framing.Codec
	assembler *framing.Assembler
	pinged    bool
	giveUpAt  time.Time // set by a packet on another channel
}

// Send cannot be interrupted: after half a message, a device loses the next command.
func (c *framedConn) Send(apdu []byte) error {
	packets, err := c.codec.Split(apdu)
	if err != nil {
		return err
	}
	c.assembler.Reset()
	c.giveUpAt = time.Time{}
	for _, packet := range packets {
		if err := c.Write(packet); err != nil {
			return err
		}
	}
	return nil
}

func (c *framedConn) Receive(ctx context.Context) ([]byte, error) {
	for {
		packet, err := c.readOurs(ctx)
		if err != nil {
			return nil, err
		}
		if c.pinged && c.codec.IsPing(packet) { // an echo that came late
			continue
		}
		if message, err := c.assembler.Add(packet); message != nil || err != nil {
			c.giveUpAt = time.Time{}
			return message, err
		}
	}
}

// readOurs skips packets on other channels, but not for ever. Where the system
// lets programs share a device, another's command makes the firmware forget
// the reply that it owes us, or send it to them.
func (c *framedConn) readOurs(ctx context.Context) ([]byte, error) {
	for {
		limited, cancel := ctx, func() {}
		if !c.giveUpAt.IsZero() {
			limited, cancel = context.WithDeadline(ctx, c.giveUpAt)
		}
		packet, err := c.Read(limited)
		cancel()
		switch {
		case errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil && !c.giveUpAt.IsZero():
			c.giveUpAt = time.Time{}
			return nil, errShared
		case err != nil || !c.codec.IsForeign(packet):
			return packet, err
		case c.giveUpAt.IsZero():
			c.giveUpAt = time.Now().Add(foreignGrace)
		}
	}
}

// ping returns nil once the device has echoed a ping.
func (c *framedConn) ping(ctx context.Context) error {
	ping := c.codec.Ping([]byte(rand.Text()[:8]))
	c.pinged = true
	if err := c.Write(ping); err != nil {
		return err
	}
	for {
		if packet, err := c.Read(ctx); err != nil || bytes.Equal(packet, ping) {
			return err
		}
	}
}

// Inbox holds what a device has sent until it is read. Closing it tells the
// reader that the device is gone.
type Inbox chan []byte

// Read keeps the rules of Conn.Receive.
func (in Inbox) Read(ctx context.Context) ([]byte, error) {
	var data []byte
	var open bool
	select {
	case data, open = <-in:
	default:
		select {
		case data, open = <-in:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	if !open {
		return nil, io.EOF
	}
	return data, nil
}
