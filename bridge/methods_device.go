package bridge

import (
	"apdubridge/apps/dashboard"
	"apdubridge/bridge/device"
	"apdubridge/bridge/sites"
)

func init() {
	define("device.list", needsAnyScope, deviceList)
	define("device.getApp", needsAnyScope, deviceGetApp)
	define("device.ping", needsAnyScope, devicePing)
	define("device.openApp", sites.Raw, deviceOpenApp)
	define("device.quitApp", sites.Raw, deviceQuitApp)
	define("device.acquire", sites.Raw, deviceAcquire)
	define("device.release", sites.Raw, deviceRelease)
}

func deviceList(c *call, _ nothing) ([]device.Info, error) { return c.server.hub.List(), nil }

func deviceGetApp(c *call, t target) (dashboard.App, error) {
	return withDevice(c, t, func(s *device.Session) (dashboard.App, error) { return dashboard.Running(c.ctx, s) })
}

type pingResult struct {
	Milliseconds float64 `json:"milliseconds"`
}

func devicePing(c *call, t target) (pingResult, error) {
	return withDevice(c, t, func(s *device.Session) (pingResult, error) {
		took, err := s.Ping(c.ctx)
		return pingResult{took.Seconds() * 1000}, err
	})
}

type openAppParams struct {
	target
	Name string `json:"name"`
}

func deviceOpenApp(c *call, p openAppParams) (nothing, error) {
	if err := dashboard.CheckName(p.Name); err != nil {
		return nothing{}, err
	}
	return withDevice(c, p.target, func(s *device.Session) (nothing, error) { return nothing{}, s.SwitchTo(c.ctx, p.Name) })
}

func deviceQuitApp(c *call, t target) (nothing, error) {
	return deviceOpenApp(c, openAppParams{t, dashboard.Name})
}

func deviceAcquire(c *call, t target) (nothing, error) {
	return withDevice(c, t, func(s *device.Session) (nothing, error) { return nothing{}, s.Acquire(c.ctx) })
}

func deviceRelease(c *call, t target) (nothing, error) {
	c.client.Release(t.Device)
	return nothing{}, nil
}

// announce passes the hub's news on to whoever may hear it.
func (s *Server) announce(change device.Change, info device.Info) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refreshPages()
	if change == device.HolderChanged {
		return
	}
	method := "device.attached"
	if change == device.Detached {
		method = "device.detached"
	}
	for _, c := range s.conns {
		if len(c.scopes) > 0 {
			c.notify(method, info)
		}
	}
}
