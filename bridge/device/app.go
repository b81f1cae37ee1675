package device

import (
	"context"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

// AppName asks which app is running. It is empty if the device answers, but
// does not say. No earlier answer will do, since the user can change apps unseen.
func (s *Session) AppName(ctx context.Context) (string, error) {
	reply, err := s.Exchange(ctx, askApp, apps.Immediate)
	if err != nil {
		return "", err
	}
	return appIn(reply).Name, nil
}

// HasDescriptor reports whether any caller may have sent the running app a token
// descriptor. The Ethereum app then shows other tokens under that one's ticker.
func (s *Session) HasDescriptor() bool {
	s.device.hub.mu.Lock()
	defer s.device.hub.mu.Unlock()
	return s.device.described
}

var askApp = framing.APDU{CLA: 0xB0, INS: 0x01}

// appIn returns the app that a reply to askApp names, if any.
func appIn(reply framing.Reply) dashboard.App {
	if reply.Status != framing.OK || len(reply.Data) == 0 || reply.Data[0] != 1 { // spares most replies an error value
		return dashboard.App{}
	}
	app, _ := dashboard.ParseApp(reply.Data)
	return app
}

// isDescriptor goes by the data, as TON reads its settings with an empty E0 0A.
func isDescriptor(apdu framing.APDU) bool {
	return apdu.CLA == 0xE0 && apdu.INS == 0x0A && len(apdu.Data) > 0
}

// showsNewApp reports whether an exchange proves that the app which ran before has ended.
func showsNewApp(apdu framing.APDU, reply framing.Reply) bool {
	if dashboard.IsRunning(apdu) {
		return appIn(reply).Name == dashboard.Name
	}
	opens := dashboard.IsSwitch(apdu) && apdu.CLA != askApp.CLA // an app can agree to quit, and stay
	return opens && reply.Status == framing.OK
}
