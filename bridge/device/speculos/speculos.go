// Package speculos reaches the Speculos emulator through its APDU port.
//
//	to it:   length u32 BE | APDU
//	from it: length u32 BE | data | status word, which the length leaves out
package speculos

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"net"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/device"
)

const ioTimeout = 3 * time.Second

type link struct{ address string }

// New returns the link to an emulator at HOST:PORT. It dials only when a call needs it.
func New(address string) (device.Link, error) {
	if _, port, err := net.SplitHostPort(address); err != nil || port == "" {
		return nil, fmt.Errorf("the emulator's address %q is not HOST:PORT; its usual one is 127.0.0.1:9999", address)
	}
	return link{address}, nil
}

func (link) Name() string { return "speculos" }

func (l link) List() []device.Port {
	return []device.Port{{Path: l.address, Model: "Speculos", Simulated: true, Private: true}}
}

func (link) Watch(context.Context, func()) {}

func (l link) Open(ctx context.Context, _ device.Port) (device.Conn, error) {
	socket, err := (&net.Dialer{Timeout: ioTimeout}).DialContext(ctx, "tcp", l.address)
	if err != nil {
		return nil, apps.Errorf(apps.NoDevice, "No emulator answers at %s. Start Speculos, or correct --speculos.", l.address)
	}
	c := &conn{socket: socket, replies: make(device.Inbox, 1)}
	go c.readReplies()
	return c, nil
}

type conn struct {
	socket  net.Conn
	replies device.Inbox
}

func (c *conn) Send(apdu []byte) error {
	if err := c.socket.SetWriteDeadline(time.Now().Add(ioTimeout)); err != nil {
		return err
	}
	_, err := c.socket.Write(append(binary.BigEndian.AppendUint32(nil, uint32(len(apdu))), apdu...))
	return err
}

func (c *conn) Receive(ctx context.Context) ([]byte, error) { return c.replies.Read(ctx) }

func (c *conn) Close() {
	c.socket.Close()
	for range c.replies { // lets readReplies end
	}
}

func (c *conn) readReplies() {
	defer close(c.replies)
	for stream := bufio.NewReader(c.socket); c.awaitReply(stream) == nil; {
		var length uint32
		if binary.Read(stream, binary.BigEndian, &length) != nil || length > math.MaxUint16 {
			return
		}
		reply := make([]byte, length+2)
		if _, err := io.ReadFull(stream, reply); err != nil {
			return
		}
		c.replies <- reply
	}
}

// awaitReply waits for a reply to begin, and then bounds its time: one that is
// cut short would swallow the start of the next.
func (c *conn) awaitReply(stream *bufio.Reader) error {
	_ = c.socket.SetReadDeadline(time.Time{}) // if it fails, so does Peek
	if _, err := stream.Peek(1); err != nil {
		return err
	}
	return c.socket.SetReadDeadline(time.Now().Add(ioTimeout))
}
