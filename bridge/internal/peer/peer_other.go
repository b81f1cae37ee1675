//go:build !linux && !windows

package peer

import "net/netip"

// checkOwner lets every local account in: only on Linux and Windows is a socket's owner looked up.
func checkOwner(_, _ netip.AddrPort) error { return nil }
