package signin

import (
	"bytes"
	"encoding/binary"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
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

const maxMessage = 1 << 20

// ErrStrayChunk refuses a chunk that continues no message.
var ErrStrayChunk = apps.Errorf(apps.NotPermitted,
	"This chunk does not directly follow the start of its message, so it cannot be checked. Send the message again from its first chunk.")

// Message is the part of a personal_sign message that the device has been sent.
type Message struct {
	text []byte
	size uint32
}

// Screen refuses APDUs that would sign the user in to another site. It takes
// and returns the message under way, or nil.
func (s Site) Screen(signing *Message, apdus []framing.APDU) (_ *Message, err error) {
	for _, apdu := range apdus {
		switch {
		case dashboard.IsRunning(apdu):
		case apdu.CLA != claSignIn || apdu.INS != insSignIn || s.AnyDomain:
			signing = nil
		case apdu.P1 == p1Proof:
			signing, err = nil, s.screenProof(apdu)
		case apdu.P1 == p1Message:
			signing, err = s.screenFirstChunk(apdu.Data)
		case signing == nil:
			err = ErrStrayChunk
		default:
			signing, err = s.screenChunk(*signing, apdu.Data)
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
func (s Site) screenProof(apdu framing.APDU) error {
	const knownFlags, flagWallet, walletSize = 0x07, 0x04, 5
	_, rest, ok := apps.CutPath(apdu.Data)
	if apdu.P2&flagWallet != 0 {
		rest = rest[min(walletSize, len(rest)):]
	}
	if !ok || apdu.P2 > knownFlags || len(rest) == 0 || rest[0] == 0 || len(rest) <= int(rest[0]) {
		return errUnclearSignIn
	}
	_, err := s.Domain(string(rest[1 : 1+int(rest[0])]))
	return err
}

// screenFirstChunk reads
//
//	E0 08 00 00 | path, size u32 BE, text
func (s Site) screenFirstChunk(data []byte) (*Message, error) {
	_, rest, ok := apps.CutPath(data)
	if !ok || len(rest) < 4 { // perhaps another coin's command; nothing may continue it
		return nil, s.Check(data)
	}
	text := rest[4:]
	if bytes.ContainsRune(text, '\n') { // the header is whole, so the device need not see any of a foreign one
		if err := s.Check(text); err != nil {
			return nil, err
		}
	}
	return s.screenChunk(Message{size: binary.BigEndian.Uint32(rest)}, text)
}

// screenChunk checks a message before its last chunk goes out, without which nothing is signed.
func (s Site) screenChunk(m Message, chunk []byte) (*Message, error) {
	switch m.text = append(m.text, chunk...); {
	case len(m.text) > maxMessage:
		return nil, apps.Errorf(apps.TooLarge, "The message to sign is over the limit of 1 MiB. Shorten it.")
	case uint32(len(m.text)) >= m.size:
		return nil, s.Check(m.text)
	}
	return &m, nil
}
