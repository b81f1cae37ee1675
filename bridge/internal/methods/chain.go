package methods

import (
	"context"
	"errors"

	"apdubridge/apps"
	"apdubridge/bridge/device"
	"apdubridge/bridge/internal/signin"
	"apdubridge/bridge/sites"
)

// chainCall is all that a chain's method sees of a call. Each checks its input,
// and only then calls withApp.
type chainCall struct {
	ctx   context.Context
	site  signin.Site
	turns *turns

	chosen  []sites.Account // on this chain
	limited bool            // to those, as the site lacks the chain's scope
}

func (c *call) forChain(chain string) chainCall {
	rights := c.Visit.Rights()
	return chainCall{ctx: c.ctx, site: c.site(), turns: &c.turns, chosen: rights.On(chain), limited: !rights.Scopes.Has(chain)}
}

// withApp is withDevice with the named app running. Open must fail with
// apps.WrongApp when another one is.
func withApp[A, R any](c chainCall, t target, name string, open func(context.Context, apps.Exchanger) (A, error), work func(A) (R, error)) (R, error) {
	return withDevice(c.turns, t, func(session *device.Session) (result R, err error) {
		app, err := open(c.ctx, session)
		if errors.Is(err, apps.WrongApp) {
			if switchErr := session.SwitchTo(c.ctx, name); switchErr == nil {
				app, err = open(c.ctx, session)
			} else if !errors.Is(switchErr, apps.Unsupported) { // else the user must open it, as err says
				err = switchErr
			}
		}
		if err != nil {
			return result, err
		}
		return work(app)
	})
}

// givenOr is for parameters whose zero value is not their default.
func givenOr[T any](given *T, otherwise T) T {
	if given == nil {
		return otherwise
	}
	return *given
}

func plainBytes(list []hexBytes) [][]byte {
	plain := make([][]byte, len(list))
	for i, item := range list {
		plain[i] = item
	}
	return plain
}
