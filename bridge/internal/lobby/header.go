package lobby

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// The limits of a request's header.
const (
	maxHeaderBytes = 12 << 10 // without its cookies; net/http allows 4 KiB more
	maxHeaderLines = 100
	maxCookieBytes = 1 << 20
)

var errHeader = errors.New("the header has too many lines or cookies")

// headerFilter passes on a stream without the cookies of its first header. Those of every
// local development server come here too, so they can be large, and we use none.
type headerFilter struct {
	from    *bufio.Reader
	pending []byte // in from's buffer

	lines, cookieBytes       int
	midLine, inCookie, ended bool
}

func newHeaderFilter(from io.Reader) *headerFilter { return &headerFilter{from: bufio.NewReader(from)} }

func (f *headerFilter) Read(p []byte) (int, error) {
	for len(f.pending) == 0 {
		if f.ended {
			return f.from.Read(p)
		}
		if err := f.readPiece(); err != nil {
			return 0, err
		}
	}
	n := copy(p, f.pending)
	f.pending = f.pending[n:]
	return n, nil
}

// readPiece reads a line, or as much of one as the buffer holds.
func (f *headerFilter) readPiece() error {
	const cookie = "cookie:"
	piece, err := f.from.ReadSlice('\n')
	if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
		return err
	}
	if !f.midLine {
		f.inCookie = bytes.EqualFold(piece[:min(len(piece), len(cookie))], []byte(cookie))
		f.ended = string(piece) == "\r\n" || string(piece) == "\n"
	}
	f.midLine = err != nil
	switch {
	case f.inCookie:
		f.cookieBytes += len(piece)
	case f.midLine:
		f.pending = piece
	default:
		f.pending = piece
		f.lines++
	}
	if f.lines > maxHeaderLines || f.cookieBytes > maxCookieBytes {
		f.pending, f.ended = nil, false
		return errHeader
	}
	return nil
}
