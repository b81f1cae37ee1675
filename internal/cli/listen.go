package cli

import (
	"errors"
	"fmt"
	"io"
	"net"
	"syscall"

	"github.com/pkg/browser"
)

// listen takes the port on both loopback addresses, since whoever held one of
// them could pose as the bridge under the name localhost.
func (o *options) listen() ([]net.Listener, error) {
	v4, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: int(o.port)})
	if err != nil {
		return nil, fmt.Errorf("%w; choose another --port", err)
	}
	v6, err := net.ListenTCP("tcp6", &net.TCPAddr{IP: net.IPv6loopback, Port: v4.Addr().(*net.TCPAddr).Port})
	if errors.Is(err, syscall.EADDRINUSE) {
		_ = v4.Close()
		return nil, fmt.Errorf("%w; choose another --port", err)
	}
	if err != nil { // there is no IPv6
		return []net.Listener{v4}, nil
	}
	return []net.Listener{v4, v6}, nil
}

func openBrowser(url string) error { return browser.OpenURL(url) }

func init() { browser.Stdout = io.Discard }
