package methods

import (
	"context"
	"encoding/json"
	"errors"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/internal/signin"
	"apdubridge/bridge/sites"
	"apdubridge/internal/review"
	"apdubridge/internal/screen"
)

// Bridge is what all connections share.
type Bridge struct {
	Identity  Identity
	Simulated bool
	Simulator screen.Panel     // or nil
	Doctor    func() []Finding // or nil
	Hub       *device.Hub
	Keeper    *access.Keeper
	Activity  Activity
}

// Client is one connection, as the methods see it.
type Client struct {
	Bridge  *Bridge
	Visit   *access.Visit
	Devices *device.Client

	signing rawSigning
}

// Request is what the methods need of an *rpc.Request.
type Request interface {
	ID() json.RawMessage
	Context() context.Context
	Decode(params any) error
	SizeOf(name string) int
	Reserve(memory int) error
	Notify(method string, params any)
	Blocking()
	Cancel(cause error)
	CancelOther(id json.RawMessage, cause error) error
}

// call is one request of a client.
type call struct {
	*Client
	ctx     context.Context
	request Request
	turns   turns
}

// Run carries out the method, if the client may.
func (m *Method) Run(client *Client, request Request) (result any, err error) {
	if err := client.Visit.Begin(request, m.Needs); err != nil {
		return nil, err
	}
	c := &call{Client: client, ctx: request.Context(), request: request, turns: turns{devices: client.Devices, request: request}}
	if client.Visit.Via != "" { // the extension has a window of its own to show it in
		c.ctx = review.Listen(c.ctx, c.announceReview)
	}
	defer func() {
		client.Visit.End(request)
		if errors.Is(context.Cause(c.ctx), access.ErrRevoked) { // even if the work had just succeeded
			client.Devices.Release("")
			result, err = nil, access.ErrRevoked
		}
	}()
	return m.handle(c)
}

func (c *call) announceReview(r review.Review) {
	c.request.Notify("request.review", map[string]any{"id": c.request.ID(), "blind": r.Blind, "fields": r.Fields, "hashes": r.Hashes})
}

func (c *call) site() signin.Site {
	return signin.Site{Origin: c.Visit.Origin, AnyDomain: c.Visit.Scopes().Has(sites.AnyDomain)}
}

func invalid(format string, args ...any) error {
	return apps.Errorf(apps.InvalidRequest, format, args...)
}
