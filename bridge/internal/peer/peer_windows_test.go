package peer

import (
	"encoding/hex"
	"errors"
	"net"
	"net/netip"
	"os"
	"testing"

	"golang.org/x/sys/windows"
)

func TestOwnSocketIsFoundAndLetIn(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		t.Run(address, func(t *testing.T) {
			if address[0] == '[' && windows.NewLazySystemDLL("ntdll.dll").NewProc("wine_get_version").Find() == nil {
				t.Skip("Wine names no process for an IPv6 socket")
			}
			listener, err := net.Listen("tcp", address)
			if err != nil {
				t.Skip(err)
			}
			defer listener.Close()
			conn, err := net.Dial("tcp", listener.Addr().String())
			if err != nil {
				t.Fatal(err)
			}
			defer conn.Close()
			from, to := conn.LocalAddr().(*net.TCPAddr).AddrPort(), conn.RemoteAddr().(*net.TCPAddr).AddrPort()
			if pid, _ := findProcess(from, to); int(pid) != os.Getpid() {
				t.Errorf("got process %d, want %d", pid, os.Getpid())
			}
			if err := checkOwner(from, to); err != nil {
				t.Error(err)
			}
			if err := checkOwner(from, from); !errors.Is(err, errNoOwner) {
				t.Errorf("a connection that does not exist gives %v", err)
			}
		})
	}
}

// The rows are Wine's for both ends of one connection, with a process number put into the second.
func TestIPv6Rows(t *testing.T) {
	const loopback = "00000000000000000000000000000001" + "00100000"
	table, _ := hex.DecodeString("02000000" +
		loopback + "b08d0000" + loopback + "aba90000" + "05000000" + "00000000" +
		loopback + "aba90000" + loopback + "b08d0000" + "05000000" + "60010000")
	client, server := netip.MustParseAddrPort("[::1]:43945"), netip.MustParseAddrPort("[::1]:45197")
	if pid, _ := ipv6Row.find(table, client, server); pid != 352 {
		t.Errorf("got process %d", pid)
	}
	if _, found := ipv6Row.find(table, server, client); found {
		t.Error("a socket without a process has an owner")
	}
}
