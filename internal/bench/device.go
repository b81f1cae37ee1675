package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"

	"apdubridge/apps"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

const statusSize = 2

// serveDevice runs the simulated device behind Speculos's APDU port, for one connection at a time.
func serveDevice() {
	ledger, listener := simulator.New(simulator.Approve), listen()
	check(ledger.Launch("Ethereum"))
	for {
		conn := must(listener.Accept())
		for commands := bufio.NewReader(conn); ; {
			command, err := readFrame(commands, 0)
			if err != nil {
				break
			}
			reply := must(ledger.Exchange(context.Background(), must(framing.ParseAPDU(command)), apps.Immediate))
			must(conn.Write(frame(reply.Bytes(), statusSize)))
		}
		conn.Close()
	}
}

// listen takes a free port, and tells start about it.
func listen() net.Listener {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	fmt.Println(listener.Addr())
	return listener
}

// frame puts a length before a message. A reply's leaves out the status word.
func frame(message []byte, uncounted int) []byte {
	return append(binary.BigEndian.AppendUint32(nil, uint32(len(message)-uncounted)), message...)
}

func readFrame(stream io.Reader, uncounted int) ([]byte, error) {
	var length [4]byte
	if _, err := io.ReadFull(stream, length[:]); err != nil {
		return nil, err
	}
	message := make([]byte, int(binary.BigEndian.Uint32(length[:]))+uncounted)
	_, err := io.ReadFull(stream, message)
	return message, err
}
