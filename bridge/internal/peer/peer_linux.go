package peer

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"net/netip"
	"os"
	"strconv"
)

func checkOwner(from, to netip.AddrPort) error {
	switch uid, found := socketOwner(from, to); {
	case !found:
		return errNoOwner
	case uid != 0 && uid != os.Geteuid():
		return errOtherAccount
	}
	return nil
}

// socketOwner finds the socket at from that is connected to to. An IPv6 socket
// can have an IPv4 connection, so that is looked for in both tables.
func socketOwner(from, to netip.AddrPort) (uid int, found bool) {
	if from.Addr().Unmap().Is4() {
		a, b := from.Addr().As4(), to.Addr().As4()
		if uid, found = ownerIn("/proc/net/tcp", endpoint(a[:], from.Port())+endpoint(b[:], to.Port())); found {
			return uid, true
		}
	}
	a, b := from.Addr().As16(), to.Addr().As16()
	return ownerIn("/proc/net/tcp6", endpoint(a[:], from.Port())+endpoint(b[:], to.Port()))
}

// endpoint writes an address as the tables do: 32-bit words in the machine's byte order.
func endpoint(ip []byte, port uint16) string {
	text := " "
	for ; len(ip) > 0; ip = ip[4:] {
		text += fmt.Sprintf("%08X", binary.NativeEndian.Uint32(ip))
	}
	return fmt.Sprintf("%s:%04X", text, port)
}

func ownerIn(table, endpoints string) (uid int, found bool) {
	const uidColumn, inodeColumn = 7, 9
	file, err := os.Open(table)
	if err != nil {
		return 0, false
	}
	defer file.Close()
	for rows, wanted := bufio.NewScanner(file), []byte(endpoints); rows.Scan(); {
		if !bytes.Contains(rows.Bytes(), wanted) {
			continue
		}
		// A socket that its owner has closed has no inode, and can show as root's.
		if columns := bytes.Fields(rows.Bytes()); len(columns) > inodeColumn && string(columns[inodeColumn]) != "0" {
			uid, err := strconv.Atoi(string(columns[uidColumn]))
			return uid, err == nil
		}
	}
	return 0, false
}
