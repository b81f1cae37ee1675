package methods

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"testing"

	"github.com/tidwall/gjson"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/internal/rpc"
	"apdubridge/bridge/sites"
)

const testSite = "https://dapp.example"

// testRequest is a request that came over no socket.
type testRequest struct {
	params string
	ctx    context.Context
	cancel context.CancelCauseFunc
}

func (r *testRequest) ID() json.RawMessage      { return []byte("1") }
func (r *testRequest) Context() context.Context { return r.ctx }
func (r *testRequest) Decode(params any) error {
	return rpc.DecodeParams(gjson.Parse(r.params), params)
}
func (r *testRequest) Notify(string, any)                       {}
func (r *testRequest) Blocking()                                {}
func (r *testRequest) SizeOf(string) int                        { return 0 }
func (r *testRequest) Reserve(int) error                        { return nil }
func (r *testRequest) Cancel(cause error)                       { r.cancel(cause) }
func (r *testRequest) CancelOther(json.RawMessage, error) error { return nil }

type deaf struct{}

func (deaf) RightsChanged(sites.Rights) {}
func (deaf) Unpaired()                  {}
func (deaf) LostScope()                 {}

// runAsSite runs a method for a site that has the scope "ton", on a bridge with no device.
func runAsSite(t *testing.T, m *Method, params string) (any, error) {
	hub := device.NewHub(func(device.Change, device.Info) {})
	defer hub.Close()
	keeper := access.New(access.Config{Allow: sites.Grants{testSite: {"ton"}}, Log: slog.New(slog.DiscardHandler), Changed: func() {}})
	client := &Client{Bridge: &Bridge{Hub: hub, Keeper: keeper}, Devices: hub.Join(testSite)}
	defer client.Devices.Leave()
	client.Visit = keeper.Enter(access.Visitor{Origin: testSite}, deaf{})
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	return m.Run(client, &testRequest{params, ctx, cancel})
}

func TestScopeThenInputThenDevice(t *testing.T) {
	for _, c := range []struct {
		method, params string
		want           apps.Kind
	}{
		{"flow.getPublicKey", `{"path":"bad"}`, apps.NotPermitted},
		{"ton.getAddress", `{"path":"bad"}`, apps.InvalidRequest},
		{"ton.signProof", `{"payload":"x","domain":"bank.example"}`, apps.NotPermitted},
		{"ton.getAddress", `{}`, apps.NoDevice},
	} {
		if _, err := runAsSite(t, Table()[c.method], c.params); !errors.Is(err, c.want) {
			t.Errorf("%s %s gives %v, want %s", c.method, c.params, err, c.want)
		}
	}
}

func TestRevocationBeatsWorkThatHasJustSucceeded(t *testing.T) {
	m := method("ton.test", "ton", func(c *call, _ nothing) (string, error) { return "a signature", c.Bridge.Keeper.Revoke(testSite) })
	if result, err := runAsSite(t, m, `{}`); result != nil || !errors.Is(err, access.ErrRevoked) {
		t.Errorf("got %v, %v", result, err)
	}
}
