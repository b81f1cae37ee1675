package signin

import (
	"errors"
	"slices"
	"strings"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/framing"
)

// command is an APDU's CLA and INS.
type command uint16

// The commands that can sign a sign-in.
const (
	messageOrProof command = 0xE008 // Ethereum's personal_sign and TON's proof, which differ in P1
	tonData        command = 0xE009
	flowSign       command = 0x3302
)

// meansSomethingElse reports whether an app is known not to sign in with a command.
func (c command) meansSomethingElse(app string) bool {
	switch c {
	case tonData:
		return app != "" && app != "TON"
	case flowSign:
		return app != "" && app != "Flow"
	}
	// Many apps sign with Ethereum's keys, so here an unknown one is screened.
	return slices.Contains([]string{"ark", "sia", "solana"}, strings.ToLower(app))
}

// doubt is a refusal for a command's shape, which in another coin's app may be in order.
type doubt struct{ error }

func (d doubt) Unwrap() error { return d.error }

// Precheck refuses the APDUs that Screen would refuse whatever the device's app and state.
func (s Site) Precheck(apdus []framing.APDU) (err error) {
	var signing *Message
	for _, apdu := range apdus {
		if signing, err = s.screen(signing, apdu); err != nil && !isDoubt(err) {
			return err
		}
	}
	return nil
}

// Screen refuses APDUs that would sign the user in to another site. It takes
// and returns the message under way, or nil. Only in doubt does it call
// runningApp, which gives the app's name, or "" if the device does not say.
func (s Site) Screen(signing *Message, apdus []framing.APDU, runningApp func() string) (_ *Message, err error) {
	app, settled := "", false
	for _, apdu := range apdus {
		if dashboard.IsSwitch(apdu) { // what runs after it cannot be asked
			app, settled = "", true
		}
		signing, err = s.screen(signing, apdu)
		if isDoubt(err) && !settled {
			app, settled = runningApp(), true
		}
		if err != nil && (!isDoubt(err) || !commandOf(apdu).meansSomethingElse(app)) {
			return nil, err
		}
	}
	return signing, nil
}

func isDoubt(err error) bool {
	_, is := errors.AsType[doubt](err)
	return is
}

func commandOf(apdu framing.APDU) command { return command(apdu.CLA)<<8 | command(apdu.INS) }

// screen returns the message that is under way after one APDU. With an error there is none.
func (s Site) screen(signing *Message, apdu framing.APDU) (*Message, error) {
	const p1Proof = 0x01
	if dashboard.IsRunning(apdu) || s.AnyDomain {
		return signing, nil
	}
	c := commandOf(apdu)
	if signing != nil && signing.command != c {
		signing = nil
	}
	switch {
	case c == messageOrProof && apdu.P1 == p1Proof:
		return nil, s.screenProof(apdu)
	case c == messageOrProof:
		return s.screenEthereum(signing, apdu)
	case c == tonData:
		return s.screenTON(signing, apdu)
	case c == flowSign:
		return s.screenFlow(signing, apdu)
	}
	return nil, nil
}

// screenProof reads
//
//	E0 08 01 flags | path, wallet[5] if flag 04, domain LV, timestamp, payload
func (s Site) screenProof(apdu framing.APDU) error {
	const knownFlags, flagWallet, walletSize, tonCoin = 0x07, 0x04, 5, 607
	path, rest, ok := apps.CutPath(apdu.Data)
	if apdu.P2&flagWallet != 0 {
		rest = rest[min(walletSize, len(rest)):]
	}
	err := errUnclearSignIn
	if ok && apdu.P2 <= knownFlags && len(rest) > 0 && rest[0] > 0 && len(rest) > int(rest[0]) {
		_, err = s.Domain(string(rest[1 : 1+int(rest[0])]))
	}
	if err != nil && !path.IsCoin(tonCoin) {
		return doubt{err}
	}
	return err
}
