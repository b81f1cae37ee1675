package bridge

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"time"
)

func (s *Server) httpServer() *http.Server {
	return &http.Server{
		Handler: s.gate(s.routes()),
		BaseContext: func(listener net.Listener) context.Context {
			_, port, _ := net.SplitHostPort(listener.Addr().String())
			return context.WithValue(context.Background(), portKey{}, port)
		},
		// Chromium keeps a connection silent for as long as its own permission prompt shows.
		ReadHeaderTimeout: 15 * time.Minute,
		WriteTimeout:      time.Minute,
		IdleTimeout:       10 * time.Second,
		MaxHeaderBytes:    256 << 10, // every local development server's cookies come here too
		ConnState:         s.idle.track,
		ErrorLog:          slog.NewLogLogger(s.config.Log.Handler(), slog.LevelWarn),
	}
}
