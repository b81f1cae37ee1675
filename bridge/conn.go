package bridge

import (
	"fmt"
	"net/http"
	"runtime/debug"
	"slices"

	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/internal/methods"
	"apdubridge/bridge/internal/rpc"
	"apdubridge/bridge/sites"
)

// conn joins one WebSocket to the methods. It belongs to one visitor for good.
// It is an rpc.Handler and an access.Listener.
type conn struct {
	methods.Client
	server *Server
	rpc    *rpc.Conn
	raw    rawCount
}

func (s *Server) connect(w http.ResponseWriter, r *http.Request, translator rpc.Translator) {
	s.idle.add(1)
	socket, err := rpc.Upgrade(w, r, http.Header{"Server": {name}}, translator)
	if err != nil { // Upgrade has answered
		s.idle.add(-1)
		return
	}
	visitor := r.Context().Value(visitorKey{}).(access.Visitor)
	c := &conn{server: s, rpc: socket}
	c.Bridge = &s.shared
	c.Devices = s.hub.Join(visitor.String()) // before admit, so that it hears only of later changes
	c.Visit = s.keeper.Enter(visitor, c)
	if err := s.admit(c); err != nil {
		s.strangers.log("turned away", "site", visitor.String(), "reason", err)
		socket.Refuse(err)
		c.leave()
		return
	}
	socket.Serve(c) // the HTTP server's goroutine and buffers can go
}

func (c *conn) isStranger() bool { return c.Visit.IsStranger() }

func (c *conn) RightsChanged(rights sites.Rights) { c.rpc.Notify("access.changed", rights) }
func (c *conn) LostScope()                        { c.Devices.Release("") }
func (c *conn) Unpaired()                         { c.rpc.Stop(access.ErrRevoked) }

// Handle keeps a fault in one request from ending every page's connection.
func (c *conn) Handle(request *rpc.Request) (result any, err error) {
	method := c.server.methods[request.Method()]
	if method == nil {
		return nil, rpc.NoMethod(request.Method())
	}
	defer func() {
		if fault := recover(); fault != nil {
			c.server.config.Log.Error("internal fault", "method", method.Name, "type", fmt.Sprintf("%T", fault), "stack", string(debug.Stack()))
			err = rpc.ErrInternal
		}
	}()
	return method.Run(&c.Client, request)
}

func (c *conn) Closed() {
	s := c.server
	s.locked(func() { s.conns = slices.DeleteFunc(s.conns, func(other *conn) bool { return other == c }) })
	c.logRawCount()
	c.leave()
	s.running.Done()
}

func (c *conn) leave() {
	c.Visit.Leave()
	c.Devices.Leave()
	c.server.idle.add(-1)
}
