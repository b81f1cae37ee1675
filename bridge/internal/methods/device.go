package methods

import (
	"apdubridge/apps/dashboard"
	"apdubridge/bridge/device"
)

func deviceList(c *call, _ nothing) ([]device.Info, error) { return c.Bridge.Hub.List(), nil }

func deviceGetApp(c *call, t target) (dashboard.App, error) {
	return withDevice(&c.turns, t, func(s *device.Session) (dashboard.App, error) { return dashboard.Running(c.ctx, s) })
}

type pingResult struct {
	Milliseconds float64 `json:"milliseconds"`
}

func devicePing(c *call, t target) (pingResult, error) {
	return withDevice(&c.turns, t, func(s *device.Session) (pingResult, error) {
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
	return withDevice(&c.turns, p.target, func(s *device.Session) (nothing, error) { return nothing{}, s.SwitchTo(c.ctx, p.Name) })
}

func deviceQuitApp(c *call, t target) (nothing, error) {
	return deviceOpenApp(c, openAppParams{t, dashboard.Name})
}

func deviceAcquire(c *call, t target) (nothing, error) {
	return withDevice(&c.turns, t, func(s *device.Session) (nothing, error) { return nothing{}, s.Acquire(c.ctx) })
}

func deviceRelease(c *call, t target) (nothing, error) {
	c.Devices.Release(t.Device)
	return nothing{}, nil
}
