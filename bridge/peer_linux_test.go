package bridge

import (
	"context"
	"net"
	"net/http"
	"os"
	"runtime"
	"syscall"
	"testing"
)

// getAs asks for /v1/info from a socket that belongs to uid.
func getAs(t *testing.T, uid int, address string) int {
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		runtime.LockOSThread() // a socket belongs to the file-system id of the thread that makes it
		defer runtime.UnlockOSThread()
		_, _, _ = syscall.RawSyscall(syscall.SYS_SETFSUID, uintptr(uid), 0, 0)
		defer func() { _, _, _ = syscall.RawSyscall(syscall.SYS_SETFSUID, uintptr(os.Geteuid()), 0, 0) }()
		return new(net.Dialer).DialContext(ctx, network, address)
	}
	response, err := (&http.Client{Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true}}).Get("http://" + address + "/v1/info")
	if err != nil {
		t.Fatal(err)
	}
	response.Body.Close()
	return response.StatusCode
}

func TestOtherAccountsAreRefused(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		t.Run(address, func(t *testing.T) {
			listener, err := net.Listen("tcp", address)
			if err != nil {
				t.Skip(err)
			}
			serveOn(t, Config{}, listener)
			expect(t, "our own account", getAs(t, os.Geteuid(), listener.Addr().String()), 200)
			if os.Geteuid() != 0 {
				t.Skip("only root can make a socket for another account")
			}
			expect(t, "another account", getAs(t, 4242, listener.Addr().String()), 403)
		})
	}
}

func serveOn(t *testing.T, config Config, listener net.Listener) {
	served := make(chan error)
	go func() { served <- New(config).Serve(t.Context(), listener) }()
	t.Cleanup(func() { expect(t, "Serve", <-served, nil) })
}
