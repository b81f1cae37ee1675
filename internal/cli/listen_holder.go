package cli

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"runtime"
	"time"
)

// holderPatience lets a second start end within two seconds, whatever holds the port.
const holderPatience = 1500 * time.Millisecond

var errOtherUser = errors.New("another user's apdubridge")

func (o *options) address() string { return fmt.Sprintf("127.0.0.1:%d", o.port) }

// explainHolder says who has taken address, and what to do about it.
func explainHolder(address string) error {
	_, port, _ := net.SplitHostPort(address)
	version, err := askVersion(address, holderPatience)
	switch {
	case errors.Is(err, errOtherUser):
		return fmt.Errorf("port %s is taken by %w; have that user log out, or choose another --port", port, err)
	case err != nil:
		return fmt.Errorf("port %s is taken by another program, which is not apdubridge; end it (%s shows which it is), or choose another --port",
			port, findHolderCommand(port))
	}
	whose := ""
	if runtime.GOOS != "linux" && runtime.GOOS != "windows" { // only on those does a bridge turn other accounts away
		whose = ", in your account or another user's"
	}
	return fmt.Errorf("the bridge is already running at http://%s/ (version %s)%s; use that one, stop it, or choose another --port", address, version, whose)
}

func findHolderCommand(port string) string {
	commands := map[string]string{"linux": `"sudo ss -ltnp sport = :%s"`, "windows": `"netstat -ano | findstr :%s"`}
	return fmt.Sprintf(cmp.Or(commands[runtime.GOOS], `"sudo lsof -i :%s"`), port)
}

// askVersion asks whatever listens at address which bridge it is. It may be a
// stranger, so no redirect is followed and little is read.
func askVersion(address string, patience time.Duration) (string, error) {
	deadline := time.Now().Add(patience)
	conn, err := net.DialTimeout("tcp", address, patience)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	_ = conn.SetDeadline(deadline)
	fmt.Fprintf(conn, "GET /v1/info HTTP/1.0\r\nHost: %s\r\n\r\n", address) // a failure shows in the reading
	response, err := http.ReadResponse(bufio.NewReader(io.LimitReader(conn, 16<<10)), nil)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	return versionIn(response)
}

// isOtherUsers reports whether a bridge has turned our account away.
func isOtherUsers(response *http.Response) bool {
	return response.StatusCode == http.StatusForbidden && response.Header.Get("Server") == "apdubridge"
}

func versionIn(response *http.Response) (string, error) {
	if isOtherUsers(response) {
		return "", errOtherUser
	}
	var info struct{ Name, Version string }
	if json.NewDecoder(response.Body).Decode(&info) != nil || info.Name != "apdubridge" {
		return "", errors.New("another program answered")
	}
	return asText(info.Version), nil
}
