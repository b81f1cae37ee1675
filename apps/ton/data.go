package ton

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"slices"
	"strings"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/internal/review"
)

const (
	schemaText    = 0x754bf91b
	schemaAppData = 0x54b58535

	maxOldText    = 188 // before withShorterText
	maxDataDomain = 126
)

// Data is text or app data to sign. The format is an early draft of TON Connect's signData, not today's.
type Data struct {
	Path      apps.Path
	Timestamp uint64
	Text      string // signed if AppData is nil
	AppData   *AppData
}

// AppData is a cell for a contract, a domain, or both.
type AppData struct {
	Address   *Address
	Domain    string
	Data      Cell
	Extension Cell
}

// SignedData holds a signature over 44 bytes: schema u32, timestamp u64 and Hash.
type SignedData struct {
	Signature []byte
	Hash      []byte // of the cell that holds the text or the app data
	PublicKey ed25519.PublicKey
}

// Check refuses data that no device signs.
func (d Data) Check() error {
	switch {
	case d.AppData != nil && d.Text != "":
		return client.Invalid("Only one of text and appData can be signed at a time. Leave one out.")
	case d.AppData != nil:
		return cmp.Or(d.AppData.check(), checkPath(d.Path))
	case !client.IsPrintable(d.Text):
		return client.Invalid("The TON app signs only text in printable ASCII, on one line. Remove the other characters.")
	case len(d.Text) > maxOldText:
		return textTooLong(d.Text)
	}
	return checkPath(d.Path)
}

func textTooLong(text string) error {
	return client.TooLarge("The text has %d characters, and the TON app signs at most %d (%d before version %s). Shorten it.", len(text), maxText, maxOldText, withShorterText)
}

func (d AppData) check() error {
	switch {
	case d.Data.root == nil:
		return client.Invalid("The cell appData.data is missing. Give it as a bag of cells in base64.")
	case d.Address == nil && d.Domain == "":
		return client.Invalid("The TON app must show whom the data is for. Give appData.address, appData.domain or both.")
	case !client.IsPrintable(d.Domain):
		return client.Invalid("The TON app takes appData.domain only in printable ASCII. Write an international name in Punycode.")
	case len(d.Domain) > maxDataDomain:
		return client.TooLarge("The TON app takes at most %d characters in appData.domain, not %d. Use a shorter domain.", maxDataDomain, len(d.Domain))
	}
	return nil
}

// encode returns the schema, the request's own part, and the cell that the device builds from it.
func (d Data) encode() (uint32, wire, *cell.Cell) {
	if d.AppData == nil {
		return schemaText, wire(d.Text), cell.BeginCell().MustStoreStringSnake(d.Text).EndCell()
	}
	return schemaAppData, d.AppData.wire(), d.AppData.cell()
}

func (d AppData) wire() wire {
	w := wire{}.flag(d.Address != nil)
	if d.Address != nil {
		w = w.address(*d.Address)
	}
	if w = w.flag(d.Domain != ""); d.Domain != "" {
		w = w.counted([]byte(d.Domain))
	}
	return w.ref(d.Data.root).maybeRef(d.Extension.root)
}

func (d AppData) cell() *cell.Cell {
	b := cell.BeginCell().MustStoreBoolBit(d.Address != nil)
	if d.Address != nil {
		b.MustStoreAddr(d.Address.library())
	}
	return b.MustStoreMaybeRef(domainCell(d.Domain)).MustStoreRef(d.Data.root).MustStoreMaybeRef(d.Extension.root).EndCell()
}

// domainCell writes a domain as TON DNS does: last label first, each ended by a zero.
func domainCell(domain string) *cell.Cell {
	if domain == "" {
		return nil
	}
	labels := strings.Split(domain, ".")
	slices.Reverse(labels)
	return cell.BeginCell().MustStoreStringSnake(strings.Join(labels, "\x00") + "\x00").EndCell()
}

// SignData asks the user to sign text or app data.
//
//	schema u32, timestamp u64, text
//	schema u32, timestamp u64, ADDR?, (length u8, domain)?, data REF, extension REF?
func (a *App) SignData(ctx context.Context, d Data) (SignedData, error) {
	if err := d.Check(); err != nil {
		return SignedData{}, err
	}
	if len(d.Text) > maxText && a.Version.AtLeast(withShorterText) {
		return SignedData{}, textTooLong(d.Text)
	}
	key, err := a.publicKey(ctx, d.Path)
	if err != nil {
		return SignedData{}, err
	}
	review.Tell(ctx, d.describe)
	schema, request, content := d.encode()
	prefix := wire{}.u32(schema).u64(d.Timestamp)
	reply, err := a.signChunks(ctx, insData, d.Path, slices.Concat(prefix, request))
	if err != nil {
		return SignedData{}, err
	}
	signature, err := verify(reply, key, prefix, content.Hash())
	if err != nil {
		return SignedData{}, err
	}
	return SignedData{Signature: signature, Hash: content.Hash(), PublicKey: key}, nil
}
