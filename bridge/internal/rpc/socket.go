package rpc

import (
	"sync"
	"time"

	"github.com/gorilla/websocket"
)

const (
	closeGoingAway = websocket.CloseGoingAway
	closeTooLarge  = websocket.CloseMessageTooBig
	closeTooMany   = websocket.CloseTryAgainLater

	closePatience = time.Second
)

// socket is a WebSocket that any goroutine may write to, and one at a time reads.
type socket struct {
	ws      *websocket.Conn
	writing sync.Mutex // take it before mu

	mu    sync.Mutex
	notes [][]byte // notifications that are not written yet
}

// notify never blocks. A client that lets notifications pile up is cut off.
func (s *socket) notify(message []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch len(s.notes) {
	case MaxUnreadNotes:
		go s.ws.Close()
		return
	case 0:
		go s.send(nil)
	}
	s.notes = append(s.notes, message)
}

// send writes the waiting notifications, then message if there is one. It
// blocks while the client does not read.
func (s *socket) send(message []byte) {
	s.writing.Lock()
	defer s.writing.Unlock()
	s.mu.Lock()
	notes := s.notes
	s.notes = nil
	s.mu.Unlock()
	for _, note := range notes {
		s.write(note)
	}
	if message != nil {
		s.write(message)
	}
}

func (s *socket) write(message []byte) {
	if err := s.ws.WriteMessage(websocket.TextMessage, message); err != nil && err != websocket.ErrCloseSent { //nolint:errorlint // never wrapped
		_ = s.ws.Close()
	}
}

// hangUp starts the closing handshake, and makes sure that reading ends soon.
// Closing outright could make the peer lose our last message.
func (s *socket) hangUp(code int) {
	deadline := time.Now().Add(closePatience)
	if s.ws.WriteControl(websocket.CloseMessage, websocket.FormatCloseMessage(code, ""), deadline) != nil {
		_ = s.ws.Close()
	}
	_ = s.ws.NetConn().SetDeadline(deadline)
}

// refuse says why the connection ends, and ends it. Only the reader may call it.
func (s *socket) refuse(reason []byte, code int) {
	stalled := time.AfterFunc(2*closePatience, func() { _ = s.ws.Close() })
	defer stalled.Stop()
	s.send(reason)
	s.hangUp(code)
	for err := error(nil); err == nil; {
		_, _, err = s.ws.NextReader()
	}
}
