package peer

import (
	"encoding/binary"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/windows"
)

var getExtendedTCPTable = windows.NewLazySystemDLL("iphlpapi.dll").NewProc("GetExtendedTcpTable")

// rowLayout gives the offsets in a row of Windows's table of connections.
type rowLayout struct{ size, addressSize, local, localPort, remote, remotePort, pid int }

var (
	ipv4Row = rowLayout{size: 24, addressSize: 4, local: 4, localPort: 8, remote: 12, remotePort: 16, pid: 20}   // MIB_TCPROW_OWNER_PID
	ipv6Row = rowLayout{size: 56, addressSize: 16, local: 0, localPort: 20, remote: 24, remotePort: 44, pid: 52} // MIB_TCP6ROW_OWNER_PID
)

// findProcess finds who made the socket at from that is connected to to. An IPv6
// socket can have an IPv4 connection, so that is looked for in both tables.
func findProcess(from, to netip.AddrPort) (pid uint32, found bool) {
	if from.Addr().Unmap().Is4() {
		if pid, found = ipv4Row.find(readTable(windows.AF_INET), from, to); found {
			return pid, true
		}
	}
	return ipv6Row.find(readTable(windows.AF_INET6), from, to)
}

// find reads
//
//	count u32 LE, rows
func (l rowLayout) find(table []byte, from, to netip.AddrPort) (pid uint32, found bool) {
	if len(table) < 4 {
		return 0, false
	}
	count, rows := binary.LittleEndian.Uint32(table), table[4:]
	for ; count > 0 && len(rows) >= l.size; count, rows = count-1, rows[l.size:] {
		pid = binary.LittleEndian.Uint32(rows[l.pid:]) // zero once the socket is closed
		if pid != 0 && l.holds(rows[l.local:], rows[l.localPort:], from) && l.holds(rows[l.remote:], rows[l.remotePort:], to) {
			return pid, true
		}
	}
	return 0, false
}

func (l rowLayout) holds(address, port []byte, wanted netip.AddrPort) bool {
	ip, _ := netip.AddrFromSlice(address[:l.addressSize])
	return ip.Unmap() == wanted.Addr().Unmap() && binary.BigEndian.Uint16(port) == wanted.Port()
}

// readTable returns the system's TCP connections with their processes, or nil.
func readTable(family uintptr) []byte {
	const ownerPIDConnections, slack = 4, 16 << 10 // TCP_TABLE_OWNER_PID_CONNECTIONS; it can grow between two calls
	var size uint32
	for range 4 {
		size += slack
		table := make([]byte, size)
		status, _, _ := getExtendedTCPTable.Call(
			uintptr(unsafe.Pointer(&table[0])), uintptr(unsafe.Pointer(&size)), 0, family, ownerPIDConnections, 0)
		if status == 0 {
			return table
		}
		if windows.Errno(status) != windows.ERROR_INSUFFICIENT_BUFFER {
			break
		}
	}
	return nil
}
