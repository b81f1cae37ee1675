package lobby

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestOnlyTheHeadersCookiesAreDropped(t *testing.T) {
	const start, end = "GET / HTTP/1.1\r\n", "Origin: null\r\n\r\nCookie: in a WebSocket frame\n"
	for size := 4080; size < 4100; size++ { // a line ends at each place around the end of the buffer
		padding := strings.Repeat("x", size)
		kept := "X: " + padding + "Cookie: \r\n"
		got, err := io.ReadAll(newHeaderFilter(iotest.HalfReader(strings.NewReader(start + "COOKIE:" + padding + "\r\n" + kept + "cookie: a\n" + end))))
		if err != nil || string(got) != start+kept+end {
			t.Errorf("with %d bytes: %q, %v", size, strings.ReplaceAll(string(got), padding, "…"), err)
		}
	}
}

func TestCookiesHaveALimit(t *testing.T) {
	if _, err := io.ReadAll(newHeaderFilter(strings.NewReader(strings.Repeat("Cookie:\n", maxCookieBytes)))); !errors.Is(err, errHeader) {
		t.Errorf("got %v", err)
	}
}
