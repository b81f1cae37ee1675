package bridge

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"time"
)

func (s *Server) httpServer() *http.Server {
	server := &http.Server{
		Handler: s.gate(s.routes()),
		BaseContext: func(listener net.Listener) context.Context {
			_, port, _ := net.SplitHostPort(listener.Addr().String())
			return context.WithValue(context.Background(), portKey{}, port)
		},
		// Chromium keeps a connection silent for as long as its own permission prompt shows.
		ReadHeaderTimeout: 15 * time.Minute,
		WriteTimeout:      time.Minute,
		ConnState:         s.idle.track,
		ErrorLog:          slog.NewLogLogger(s.config.Log.Handler(), slog.LevelWarn),
	}
	s.lobby.Attach(server)
	return server
}
