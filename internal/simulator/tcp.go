package simulator

import (
	"io"
	"net"

	"apdubridge/framing"
)

// Serve carries the device's reports over TCP, 64 bytes each with no header,
// until listener is closed. A connection is a cable: the newest one counts.
func (d *Device) Serve(listener net.Listener) error {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		d.Connect(func(report []byte) { _, _ = conn.Write(report) }) // a pulled cable loses reports
		go d.readReports(conn)
	}
}

func (d *Device) readReports(conn net.Conn) {
	defer conn.Close()
	for {
		report := make([]byte, framing.ReportSize)
		if _, err := io.ReadFull(conn, report); err != nil {
			return
		}
		d.Write(report)
	}
}
