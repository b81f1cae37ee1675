package flow

import (
	"context"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

// The P1 of the packets of insSign.
const (
	p1Start       = 0x00
	p1Append      = 0x01
	p1Transaction = 0x02
	p1Metadata    = 0x03
	p1Level       = 0x04
	p1LastLevel   = 0x05
	p1Message     = 0x10

	statusBadData framing.Status = 0x6984
)

// Signed is a signature that has been verified against the key.
type Signed struct {
	Signature []byte // r and s
	PublicKey []byte // X and Y
}

func packet(p1 byte, data []byte) framing.APDU {
	return framing.APDU{CLA: cla, INS: insSign, P1: p1, Data: data}
}

func dataPackets(data []byte, lastP1 byte) []framing.APDU {
	var packets []framing.APDU
	for _, chunk := range apps.Chunks(data) {
		packets = append(packets, packet(p1Append, chunk))
	}
	packets[len(packets)-1].P1 = lastP1
	return packets
}

// sign sends packets, the last of which prompts, and checks that the reply signs tagged.
func (a *App) sign(ctx context.Context, key Key, tagged []byte, packets []framing.APDU, known reasons) (Signed, error) {
	encoded, err := a.encodeKey(key)
	if err != nil {
		return Signed{}, err
	}
	// The key is read first: in mid-flow, that request would replace the signing key.
	publicKey, err := a.PublicKey(ctx, key)
	if err != nil {
		return Signed{}, err
	}
	// The first packet also clears whatever an earlier caller left.
	packets = slices.Insert(packets, 0, packet(p1Start, encoded))
	var reply framing.Reply
	for i, apdu := range packets {
		wait := apps.Immediate
		if i == len(packets)-1 {
			wait = apps.Prompt
		}
		if reply, err = a.device.Exchange(ctx, apdu, wait); err != nil {
			return Signed{}, err
		}
		if err := known.explain(reply); err != nil {
			return Signed{}, err
		}
	}
	return verify(key, publicKey, tagged, reply.Data)
}

// verify reads r[32], s[32], recovery id, DER. Flow has no use for the last two.
func verify(key Key, publicKey, tagged, reply []byte) (Signed, error) {
	const derBody = 32 + 32 + 1 + 2
	if len(reply) < derBody || len(reply) != derBody+int(reply[derBody-1]) {
		return Signed{}, client.Garbled("signature")
	}
	hash := key.Hash.sum(tagged)
	signs := key.Curve.parsePoint(append([]byte{4}, publicKey...))
	if !signs(hash[:], reply[:32], reply[32:64]) {
		return Signed{}, client.ErrBadSignature
	}
	return Signed{Signature: reply[:64:64], PublicKey: publicKey}, nil
}
