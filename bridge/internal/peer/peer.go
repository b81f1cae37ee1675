// Package peer finds out which of the computer's accounts is at the other end of a connection.
package peer

import (
	"errors"
	"net"
	"net/http"
	"net/netip"
)

var (
	errOtherAccount = errors.New("this bridge belongs to another account on this computer; run your own, with another --port")
	errNoOwner      = errors.New("the connection's account cannot be found; connect from this computer (on Linux, with /proc mounted)")
)

// Check refuses a peer that is neither the user's own account nor the system's.
func Check(r *http.Request) error {
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	local, isTCP := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	if err != nil || !isTCP {
		return errNoOwner
	}
	for range 3 { // a table that changes while it is read can skip a row
		if err = checkOwner(peer, local.AddrPort()); !errors.Is(err, errNoOwner) {
			break
		}
	}
	return err
}
