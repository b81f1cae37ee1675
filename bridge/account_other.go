//go:build !linux

package bridge

import "net/http"

// checkAccount lets every local account in: only on Linux is a socket's owner looked up.
func checkAccount(*http.Request) error { return nil }
