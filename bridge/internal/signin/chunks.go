package signin

import (
	"bytes"
	"encoding/binary"

	"apdubridge/apps"
	"apdubridge/framing"
)

var errStrayChunk = doubt{apps.Errorf(apps.NotPermitted,
	"This chunk does not directly follow the start of its message, so it cannot be checked. Send the message again from its first chunk.")}

// Message is the part of a message to sign that the device has been sent. It is
// checked before its last chunk goes out, without which nothing is signed.
type Message struct {
	command command
	text    text
	skip    int   // bytes that are yet to come before the text
	missing int64 // bytes of the text that are yet to come, if the command says
}

func (m Message) with(chunk []byte) *Message {
	skipped := min(m.skip, len(chunk))
	m.text = m.text.with(chunk[skipped:])
	m.skip -= skipped
	m.missing -= int64(len(chunk))
	return &m
}

// screenEthereum reads
//
//	E0 08 00 00 | path, size u32 BE, text
//	E0 08 80 00 | more text
func (s Site) screenEthereum(signing *Message, apdu framing.APDU) (*Message, error) {
	const p1First = 0x00
	chunk := apdu.Data
	if apdu.P1 == p1First {
		_, rest, ok := apps.CutPath(apdu.Data)
		if !ok || len(rest) < 4 { // perhaps another coin's command; nothing may continue it
			return nil, s.Check(apdu.Data)
		}
		signing, chunk = &Message{command: messageOrProof, missing: int64(binary.BigEndian.Uint32(rest))}, rest[4:]
		if bytes.ContainsRune(chunk, '\n') { // the header is whole, so the device need not see any of a foreign one
			if err := s.Check(chunk); err != nil {
				return nil, err
			}
		}
	}
	if signing == nil {
		return nil, errStrayChunk
	}
	if signing = signing.with(chunk); signing.missing > 0 {
		return signing, nil
	}
	return nil, s.check(signing.text)
}

// screenTON reads
//
//	E0 09 00 03 | path
//	E0 09 00 02 | a chunk of: schema u32, timestamp u64, text
//	E0 09 00 00 | the last chunk
func (s Site) screenTON(signing *Message, apdu framing.APDU) (*Message, error) {
	const p2First, p2More, beforeText = 0x03, 0x02, 12
	switch {
	case apdu.P2 == p2First:
		return &Message{command: tonData, skip: beforeText}, nil
	case signing == nil:
		return nil, errStrayChunk
	case apdu.P2 == p2More:
		return signing.with(apdu.Data), nil
	}
	return nil, s.check(signing.with(apdu.Data).text)
}

// screenFlow reads the packets below. Only the last tells a message from a transaction.
//
//	33 02 00 00 | key
//	33 02 01 00 | a chunk
//	33 02 10 00 | a message's last chunk
func (s Site) screenFlow(signing *Message, apdu framing.APDU) (*Message, error) {
	const p1First, p1More, p1Message = 0x00, 0x01, 0x10
	switch {
	case apdu.P1 == p1First:
		return &Message{command: flowSign}, nil
	case apdu.P1 == p1More && signing != nil:
		return signing.with(apdu.Data), nil
	case apdu.P1 != p1Message:
		return nil, nil
	case signing == nil:
		return nil, errStrayChunk
	}
	return nil, s.check(signing.with(apdu.Data).text)
}
