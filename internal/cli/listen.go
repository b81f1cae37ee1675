package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"runtime"
	"sync"
	"syscall"
	"time"

	"github.com/coreos/go-systemd/v22/activation"
)

const (
	// activatedIdleExit is how long a bridge stays when systemd can start it again.
	activatedIdleExit = 15 * time.Minute

	// Windows has socket errors of its own, whose numbers mean nothing elsewhere.
	windowsForbidden, windowsInUse = syscall.Errno(10013), syscall.Errno(10048)
)

// passedSockets are those that systemd opened for us.
var passedSockets = sync.OnceValue(func() []*os.File { return activation.Files(true) })

func activated() bool { return len(passedSockets()) > 0 }

// idleLimit is zero, for never, unless something is there to start the bridge again.
func (o *options) idleLimit() time.Duration {
	if activated() {
		return o.idleExit
	}
	return 0
}

// listen takes the port on both loopback addresses, since whoever held one of
// them could pose as the bridge under the name localhost.
func (o *options) listen() ([]net.Listener, error) {
	if activated() {
		return adopt(passedSockets())
	}
	listeners, err := listenOnBoth(int(o.port))
	for tries := 0; o.port == 0 && inUse(err) && tries < 10; tries++ { // free on one address only
		listeners, err = listenOnBoth(0)
	}
	return listeners, explainListen(err)
}

func adopt(sockets []*os.File) (listeners []net.Listener, err error) {
	for _, socket := range sockets {
		listener, err := net.FileListener(socket)
		_ = socket.Close()
		if err != nil || listener.Addr().Network() != "tcp" {
			return nil, errors.New("systemd passed a socket that is no TCP listener; give apdubridge.socket only ListenStream lines with loopback addresses")
		}
		listeners = append(listeners, listener)
	}
	return listeners, nil
}

func listenOnBoth(port int) ([]net.Listener, error) {
	v4, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
	if err != nil {
		return nil, err
	}
	v6, err := net.ListenTCP("tcp6", &net.TCPAddr{IP: net.IPv6loopback, Port: v4.Addr().(*net.TCPAddr).Port})
	switch {
	case err == nil:
		return []net.Listener{v4, v6}, nil
	case inUse(err) || forbidden(err):
		_ = v4.Close()
		return nil, err
	}
	return []net.Listener{v4}, nil // there is no IPv6
}

func inUse(err error) bool {
	return errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, windowsInUse)
}

func forbidden(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, windowsForbidden)
}

// explainListen turns a failure to listen into its cause and its cure.
func explainListen(err error) error {
	failure, ok := errors.AsType[*net.OpError](err)
	switch {
	case !ok:
		return err
	case inUse(err):
		return explainHolder(failure.Addr.String())
	case forbidden(err) && runtime.GOOS == "windows":
		return fmt.Errorf(`the system forbids listening on %s; choose a --port outside the ranges that "netsh int ipv4 show excludedportrange tcp" lists`, failure.Addr)
	case forbidden(err):
		return fmt.Errorf("the system forbids this account to listen on %s; choose another --port, above 1023", failure.Addr)
	}
	return fmt.Errorf("%w; check that the loopback interface is up, or choose another --port", err)
}

// tryPort tells whether the bridge could start now.
func (o *options) tryPort() error {
	listeners, err := o.listen()
	for _, listener := range listeners {
		_ = listener.Close()
	}
	return err
}
