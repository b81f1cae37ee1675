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

	// A longer message is shown as its hash, and only in expert mode.
	maxShownMessage = 170
)

// Transaction is a request to sign as a transaction's payer.
//
// With Templates that hold its script, or with a Proof, the device shows the
// transaction by name, with labelled arguments. Otherwise it needs expert mode.
// Versions that have their scripts built in need neither, and are sent neither.
type Transaction struct {
	Key       Key
	Message   []byte // the RLP envelope, with or without its domain tag
	Templates *Templates
	Proof     *Proof
}

// Message is a request to sign a text under Flow's user tag.
type Message struct {
	Key  Key
	Text string
}

// Signed is a signature that has been verified against the key.
type Signed struct {
	Signature []byte // r and s
	PublicKey []byte // X and Y
}

// Check checks all that can be checked without a device.
func (t Transaction) Check() error {
	_, _, err := t.parse()
	return err
}

func (t Transaction) parse() (data []byte, script digest, err error) {
	if err := t.Key.Check(); err != nil {
		return nil, script, err
	}
	data, script, err = parseEnvelope(t.Message)
	switch {
	case err != nil || t.Proof == nil:
		return data, script, err
	case t.Templates != nil:
		return nil, script, client.Invalid("The request has both templates and a proof. Give only one of them.")
	}
	return data, script, t.Proof.check(script)
}

// Check checks all that can be checked without a device.
func (m Message) Check() error {
	if len(m.Text) > maxDataSize {
		return client.TooLarge("The text has %d bytes, and the Flow app signs at most %d. Shorten it.", len(m.Text), maxDataSize)
	}
	for _, r := range m.Text {
		if r < 0x20 || r > 0x7F {
			return client.Invalid("The text holds %+q, but the Flow app signs only printable ASCII, without line breaks. Take that character out.", r)
		}
	}
	return m.Key.Check()
}

// SignTransaction asks the user to sign a transaction.
//
//	33 02 00 00 | KEY;  01 | data …;  02 | data                                    without a proof
//	33 02 00 00 | KEY;  01 | data …;  03 | metadata;  04 | level, thrice;  05 | level
func (a *App) SignTransaction(ctx context.Context, t Transaction) (Signed, error) {
	data, script, err := t.parse()
	if err != nil {
		return Signed{}, err
	}
	proof, err := a.proofFor(t, script)
	if err != nil {
		return Signed{}, err
	}
	packets, known := dataPackets(data, p1Transaction), reasons{"Unexpected script": a.unknownScript(t)}
	if proof != nil {
		packets = append(dataPackets(data, p1Append), proof.packets()...)
		known = reasons{"Metadata unknown error": a.otherVersion()}
	}
	return a.sign(ctx, t.Key, append([]byte(transactionTag), data...), packets, known)
}

func (a *App) proofFor(t Transaction, script digest) (*Proof, error) {
	switch {
	case !a.hasProofs():
		return nil, nil
	case t.Templates == nil:
		return t.Proof, nil
	}
	proof, fits := t.Templates.prove(script, formatOf(a.Version))
	if !fits {
		return nil, new(a.otherVersion())
	}
	return proof, nil
}

// SignMessage asks the user to sign a text.
//
//	33 02 00 00 | KEY;  01 | text …;  10 | text
func (a *App) SignMessage(ctx context.Context, m Message) (Signed, error) {
	if err := m.Check(); err != nil {
		return Signed{}, err
	}
	if !a.Version.AtLeast(withFormatB) {
		return Signed{}, apps.Errorf(apps.Unsupported, "Flow app %s cannot sign messages. Update it to 0.13.0 or later with Ledger Live.", a.Version)
	}
	known := reasons{}
	if len(m.Text) > maxShownMessage {
		known["Invalid message"] = longMessage
	}
	return a.sign(ctx, m.Key, []byte(messageTag+m.Text), dataPackets([]byte(m.Text), p1Message), known)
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
