package flow

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/tidwall/gjson"

	"apdubridge/apps/internal/client"
	"apdubridge/internal/review"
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

// Check checks all that can be checked without a device.
func (t Transaction) Check() error {
	_, _, err := t.parse()
	return err
}

// parse returns the envelope without its tag, and its payload.
func (t Transaction) parse() (data []byte, p payload, err error) {
	if err := t.Key.Check(); err != nil {
		return nil, p, err
	}
	if data, p, err = parseEnvelope(t.Message); err != nil {
		return nil, p, err
	}
	known, err := t.template(p.Script)
	if known != nil {
		err = known.checkArguments(p.Arguments)
	}
	return data, p, err
}

// template returns what the Templates or the Proof say of script, if anything.
func (t Transaction) template(script string) (*template, error) {
	switch {
	case t.Templates != nil && t.Proof != nil:
		return nil, client.Invalid("The request has both templates and a proof. Give only one of them.")
	case t.Templates != nil:
		return t.Templates.find(script, template.has), nil
	case t.Proof != nil:
		return t.Proof.template(script)
	}
	return nil, nil
}

// SignTransaction asks the user to sign a transaction.
//
//	33 02 00 00 | KEY;  01 | data …;  02 | data                                    without a proof
//	33 02 00 00 | KEY;  01 | data …;  03 | metadata;  04 | level, thrice;  05 | level
func (a *App) SignTransaction(ctx context.Context, t Transaction) (Signed, error) {
	data, p, err := t.parse()
	if err != nil {
		return Signed{}, err
	}
	if err := a.hasRoomFor(p); err != nil {
		return Signed{}, err
	}
	proof, err := a.proofFor(t, p.Script)
	if err != nil {
		return Signed{}, err
	}
	packets, known := dataPackets(data, p1Transaction), reasons{"Unexpected script": a.unknownScript(t.Templates, p.Script)}
	if proof != nil {
		packets = append(dataPackets(data, p1Append), proof.packets()...)
		known = reasons{"Metadata unknown error": a.otherVersion()}
	}
	known["parser_json_too_many_tokens"] = tooManyTokens
	review.Tell(ctx, func(r *review.Review) { p.describe(r, proof == nil && a.hasProofs()) })
	return a.sign(ctx, t.Key, append([]byte(transactionTag), data...), packets, known)
}

// hasRoomFor checks the limits that are lower on some versions and models.
func (a *App) hasRoomFor(p payload) error {
	if len(p.Arguments) == maxArguments && a.format() == formatB && !a.Version.AtLeast(withTenArguments) {
		return client.TooLarge("The transaction has %d arguments, and Flow app %s takes at most %d. Use fewer, or update the app with Ledger Live.", maxArguments, a.Version, maxArguments-1)
	}
	if client.IsNanoS(a.device) {
		return p.checkArguments(maxNanoSTokens)
	}
	return nil
}

func (a *App) proofFor(t Transaction, script string) (*Proof, error) {
	switch {
	case !a.hasProofs():
		return nil, nil
	case t.Templates == nil:
		return t.Proof, nil
	}
	proof, fits := t.Templates.prove(script, a.format())
	if !fits {
		return nil, new(a.otherVersion())
	}
	return proof, nil
}

// describe numbers the arguments from 1, as the Ledger does. It leaves out the
// template's name and labels, which are not signed.
func (p payload) describe(r *review.Review, blind bool) {
	r.Add("Network", p.Payer.Network())
	for i, raw := range p.Arguments {
		value := gjson.GetBytes(raw, "value")
		r.Add(fmt.Sprint("Argument ", i+1), gjson.GetBytes(raw, "type").Str+": "+value.Raw)
	}
	r.Add("Payer", "0x"+p.Payer.String())
	r.Add("Proposer", "0x"+p.Proposer.String())
	for i, authorizer := range p.Authorizers {
		r.Add(fmt.Sprint("Authorizer ", i+1), "0x"+authorizer.String())
	}
	r.Add("Gas limit", fmt.Sprint(p.GasLimit))
	r.Add("Script", p.Script)
	if r.Blind = blind; blind {
		r.AddHash("Script hash", shownHash(p.Script))
	}
}

func shownHash(text string) string {
	hash := sha256.Sum256([]byte(text))
	return hex.EncodeToString(hash[:])
}
