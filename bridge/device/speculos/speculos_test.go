package speculos_test

import (
	"encoding/binary"
	"io"
	"net"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/device/speculos"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	"apdubridge/internal/testkit/bridgetest"
)

// emulate speaks the emulator's protocol, but hangs up at class FF and after class FE, and cuts its reply to class FD short.
func emulate(t *testing.T, listener net.Listener, ledger *simulator.Device) {
	for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
		for length := uint32(0); binary.Read(conn, binary.BigEndian, &length) == nil; {
			raw := make([]byte, length)
			_, _ = io.ReadFull(conn, raw)
			apdu, _ := framing.ParseAPDU(raw)
			if apdu.CLA == 0xFF {
				break
			}
			reply, _ := ledger.Exchange(t.Context(), apdu, apps.MayPrompt)
			frame := append(binary.BigEndian.AppendUint32(nil, uint32(len(reply.Data))), reply.Bytes()...)
			if apdu.CLA == 0xFD {
				frame = frame[:3]
			}
			_, _ = conn.Write(frame)
			if apdu.CLA == 0xFE {
				break
			}
		}
		conn.Close()
	}
}

func TestEmulator(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	go emulate(t, listener, simulator.New(simulator.Approve))
	link, _ := speculos.New(listener.Addr().String())
	page := bridgetest.Open(t, bridgetest.Serve(t, link))
	page.Headline()
	page.Send("device.ping", nil).Gives("milliseconds")

	hangUp := bridgetest.Object{"apdu": "ff00000000"}
	page.Send("apdu.exchange", hangUp).Fails(apps.Disconnected, "")
	page.Send("device.getApp", nil).Gives("Ethereum")
	page.Send("apdu.exchange", bridgetest.Object{"apdu": "fe00000000"}).Gives("6e00")
	time.Sleep(300 * time.Millisecond) // it hangs up between two calls, as when it is restarted
	page.Send("device.getApp", nil).Gives("Ethereum")
	page.Send("apdu.exchange", bridgetest.Object{"apdu": "fd00000000"}).Fails(apps.Disconnected, "")
	page.Send("device.getApp", nil).Gives("Ethereum")
	listener.Close()
	page.Send("apdu.exchange", hangUp).Fails(apps.Disconnected, "")
	page.Send("device.getApp", nil).Fails(apps.NoDevice, "--speculos")
}
