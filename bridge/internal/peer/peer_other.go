//go:build !linux

package peer

import "net/http"

// Check lets every local account in: only on Linux is a socket's owner looked up.
func Check(*http.Request) error { return nil }
