package peer

import (
	"net"
	"testing"
)

func TestClosedSocketHasNoOwner(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	conn, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	from, to := conn.LocalAddr().(*net.TCPAddr).AddrPort(), conn.RemoteAddr().(*net.TCPAddr).AddrPort()
	conn.Close()
	if uid, found := socketOwner(from, to); found {
		t.Errorf("it passes as that of user %d", uid)
	}
}
