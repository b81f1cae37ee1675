package bridge

import (
	"bytes"
	"encoding/binary"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/bridge/device"
	"apdubridge/framing"
)

// TON's proof and Ethereum's personal_sign share E0 08 and differ in P1. They
// are screened whichever app is open, as other apps sign with Ethereum's keys.
const (
	claSignIn = 0xE0
	insSignIn = 0x08
	p1Message = 0x00
	p1Proof   = 0x01
)

var errStrayChunk = apps.Errorf(apps.NotPermitted,
	"This chunk does not directly follow the start of its message, so it cannot be checked. Send the message again from its first chunk.")

// rawMessage is the part of a personal_sign message that the device has been sent.
type rawMessage struct {
	text []byte
	size uint32
	mark device.Mark // it holds only while nothing else has been sent
}

// screenRaw refuses APDUs that would sign the user in to another site. It takes
// and returns the message under way, or nil.
func (c *call) screenRaw(signing *rawMessage, apdus []rawAPDU) (_ *rawMessage, err error) {
	for _, apdu := range apdus {
		switch {
		case dashboard.IsRunning(framing.APDU(apdu)):
		case apdu.CLA != claSignIn || apdu.INS != insSignIn || c.mayNameAnyDomain():
			signing = nil
		case apdu.P1 == p1Proof:
			signing, err = nil, c.screenProof(apdu)
		case apdu.P1 == p1Message:
			signing, err = c.screenFirstChunk(apdu.Data)
		case signing == nil:
			err = errStrayChunk
		default:
			signing, err = c.screenChunk(*signing, apdu.Data)
		}
		if err != nil {
			return nil, err
		}
	}
	return signing, nil
}

// screenProof reads
//
//	E0 08 01 flags | path, wallet[5] if flag 04, domain LV, timestamp, payload
func (c *call) screenProof(apdu rawAPDU) error {
	const knownFlags, flagWallet, walletSize = 0x07, 0x04, 5
	_, rest, ok := apps.CutPath(apdu.Data)
	if apdu.P2&flagWallet != 0 {
		rest = rest[min(walletSize, len(rest)):]
	}
	if !ok || apdu.P2 > knownFlags || len(rest) == 0 || rest[0] == 0 || len(rest) <= int(rest[0]) {
		return errUnclearSignIn
	}
	_, err := c.signInDomain(string(rest[1 : 1+int(rest[0])]))
	return err
}

// screenFirstChunk reads
//
//	E0 08 00 00 | path, size u32 BE, text
func (c *call) screenFirstChunk(data []byte) (*rawMessage, error) {
	_, rest, ok := apps.CutPath(data)
	if !ok || len(rest) < 4 { // perhaps another coin's command; nothing may continue it
		return nil, c.checkSignIn(data)
	}
	text := rest[4:]
	if bytes.ContainsRune(text, '\n') { // the header is whole, so the device need not see any of a foreign one
		if err := c.checkSignIn(text); err != nil {
			return nil, err
		}
	}
	return c.screenChunk(rawMessage{size: binary.BigEndian.Uint32(rest)}, text)
}

// screenChunk checks a message before its last chunk goes out, without which nothing is signed.
func (c *call) screenChunk(m rawMessage, chunk []byte) (*rawMessage, error) {
	switch m.text = append(m.text, chunk...); {
	case len(m.text) > maxMessage:
		return nil, apps.Errorf(apps.TooLarge, "The message to sign is over the limit of 1 MiB. Shorten it.")
	case uint32(len(m.text)) >= m.size:
		return nil, c.checkSignIn(m.text)
	}
	return &m, nil
}

// signingAt returns the message that the connection may continue at this point of a device's history.
func (c *conn) signingAt(mark device.Mark) *rawMessage {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	if c.signing == nil || c.signing.mark != mark {
		return nil
	}
	return c.signing
}

func (c *conn) keepSigning(m *rawMessage, mark device.Mark) {
	if m != nil {
		c.server.locked(func() { m.mark, c.signing = mark, m })
	}
}
