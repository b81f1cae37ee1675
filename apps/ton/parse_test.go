package ton_test

import (
	"bytes"
	"encoding/base64"
	"errors"
	"strings"
	"testing"

	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
	"apdubridge/apps/ton"
	"apdubridge/internal/review"
	. "apdubridge/internal/testkit/appstest"
)

const rawAddress = "0:d67b2fc518f85dde98667ab7555e2fb3508ba37f23b8fb6f72fd54f5c83d2679"

var addressForms = map[string]ton.Address{
	rawAddress:                  {},
	strings.ToUpper(rawAddress): {},
	"EQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0medCi": {Friendly: true, Bounceable: true},
	"EQDWey/FGPhd3phmerdVXi+zUIujfyO4+29y/VT1yD0medCi": {Friendly: true, Bounceable: true},
	"UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n": {Friendly: true},
}

func TestAddressForms(t *testing.T) {
	for text, want := range addressForms {
		want.Hash = [32]byte(Unhex(rawAddress[2:]))
		if got, err := ton.ParseAddress(" " + text + "\n"); got != want || got.Raw() != rawAddress {
			t.Errorf("%q: got %#v, %v", text, got, err)
		}
	}
	a := Must(ton.ParseAddress("kf-uRqlP8agMHoHrm3z7vk_KD8meFvaWHy_ETKw9RxQYfwRu"))
	if !a.Testnet || !a.Bounceable || a.Raw() != "-1:ae46a94ff1a80c1e81eb9b7cfbbe4fca0fc99e16f6961f2fc44cac3d4714187f" {
		t.Errorf("got %#v", a)
	}
}

func TestBadAddresses(t *testing.T) {
	for text, mention := range map[string]string{
		"":                     "48 characters",
		"foundation.ton":       "48 characters",
		rawAddress[:65]:        "64 hex digits",
		"1" + rawAddress[1:]:   "workchain 1",
		"256" + rawAddress[1:]: "64 hex digits",
		"EQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0nedCi": "checksum",
		"AQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0medCi": "48 characters",
	} {
		_, err := ton.ParseAddress(text)
		WantError(t, err, apps.InvalidRequest, mention)
	}
}

func FuzzParseAddress(f *testing.F) {
	for text := range addressForms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		a, err := ton.ParseAddress(text)
		if err != nil {
			WantError(t, err, apps.InvalidRequest, "address")
			return
		}
		a.Friendly = true
		if again, err := ton.ParseAddress(a.String()); again != a {
			t.Errorf("%#v came back as %#v, %v", a, again, err)
		}
	})
}

// malformedBags follow the magic number.
var malformedBags = map[string]string{
	"no header":                  "",
	"four billion roots":         "04 01 00000001 ffffffff 00000000 02 00000000 0000",
	"four billion indexed cells": "84 00 ffffffff 00000001 00000000 00000000 0000",
	"no root":                    "01 01 01 00 00 02 0000",
	"two roots":                  "01 01 02 02 00 04 00 01 0000 0000",
	"a root beyond the end":      "01 01 01 01 00 02 05 0000",
	"offsets of 200 bytes":       "01 c8 01 01 00 02 00 0000",
	"cut short":                  "01 01 01 01 00 04 00 0008",
	"a wrong checksum":           "41 01 01 01 00 02 00 0000 00000000",
	"a cycle":                    "81 01 02 01 00 06 00 03 06 010001 010000",
	"no marker bit":              "01 01 01 01 00 03 00 000100",
	"a marker in its own byte":   "01 01 01 01 00 03 00 000180",
	"a level without cause":      "01 01 01 01 00 02 00 2000",
	"an unknown exotic type":     "01 01 01 01 00 03 00 080209",
	"a wrong index":              "81 01 02 01 00 06 00 03 05 010001 0002aa",
	"bytes after the checksum":   "41 01 01 01 00 02 00 0000 4cacb9cd 00",
	"an absent cell":             "01 01 01 01 01 02 00 0000",
	"a reserved flag":            "09 01 01 01 00 02 00 0000",
	"five references":            "01 01 02 01 00 09 00 05000101010101 0000",
	"a bad cell out of reach":    "01 01 02 01 00 05 00 0000 080209",
	"a wrong stored hash":        "01 01 01 01 00 24 00 1000" + strings.Repeat("00", 34),
	"a bare pruned branch":       "01 01 01 01 00 26 00 2848 0101" + strings.Repeat("00", 34),
}

func fromHex(afterMagic string) string {
	return base64.StdEncoding.EncodeToString(Unhex("b5ee9c72" + afterMagic))
}

func TestMalformedBags(t *testing.T) {
	Must(ton.ParseCell(fromHex("01 01 01 01 00 02 00 0000")))
	for name, data := range malformedBags {
		t.Run(name, func(t *testing.T) {
			_, err := ton.ParseCell(fromHex(data))
			WantError(t, err, apps.InvalidRequest, "bag of cells")
		})
	}
}

func TestBagsThatContradictThemselves(t *testing.T) {
	for text, mention := range map[string]string{
		"te6ccoEBAgEACQAGCQEAAQACqgACuw==": "index",
		"te6ccgEBAwEAUAAJRgOVRcR613MwijPhZK7G7HlDnEQ73n5WN5+5P9JZE/aa0QAAASEBMAIoSAEBBAdPY2SOxzsE0JLudLf5ceUHU/8NaP7sS6wT9O60pVkAAA==": "hash or depth",
	} {
		_, err := ton.ParseCell(text)
		WantError(t, err, apps.InvalidRequest, mention)
	}
}

func TestOtherWaysToWriteABag(t *testing.T) {
	const emptyCellHash = "96a296d224f285c67bee93c30f8a309157f0daa35dc5b87e410b78630a09cfc7"
	for name, data := range map[string]string{
		"an index":              "81 01 01 01 00 02 00 02 0000",
		"cache bits":            "a1 01 01 01 00 02 00 05 0000",
		"TonWeb's index":        "81 01 01 01 00 02 00 00 0000",
		"wide numbers":          "04 08 00000001 00000001 00000000 0000000000000002 00000000 0000",
		"a stored hash":         "01 01 01 01 00 24 00 1000" + emptyCellHash + "0000",
		"a checksum":            "41 01 01 01 00 02 00 0000 4cacb9cd",
		"bytes after the cells": "01 01 01 01 00 04 00 0000 0000",
		"bytes after the bag":   "01 01 01 01 00 02 00 0000 00",
		"a root after other":    "01 01 02 01 00 05 01 0002aa 0000",
	} {
		t.Run(name, func(t *testing.T) { WantHex(t, unparsed(Must(ton.ParseCell(fromHex(data)))).Hash(), emptyCellHash) })
	}
}

// tower returns depth cells on top of an empty one, each with width references to the next.
func tower(depth, width int) string {
	var cells []byte
	for i := 1; i <= depth; i++ {
		cells = append(append(cells, byte(width), 0), bytes.Repeat([]byte{byte(i >> 8), byte(i)}, width)...)
	}
	count, size := depth+1, len(cells)+2
	header := []byte{0xb5, 0xee, 0x9c, 0x72, 2, 2, byte(count >> 8), byte(count), 0, 1, 0, 0, byte(size >> 8), byte(size), 0, 0}
	return base64.StdEncoding.EncodeToString(append(append(header, cells...), 0, 0))
}

func TestBagsBeyondTheLimits(t *testing.T) {
	deepest := Must(ton.ParseCell(tower(500, 1)))
	if err := withPayload(deepest)(newDevice(t).Open(t)); err != nil {
		t.Error(err)
	}
	for text, mention := range map[string]string{
		tower(501, 1): "500 deep", tower(1999, 1): "500 deep", tower(2000, 1): "2000 cells",
		fromHex("01 01 02 01 00 29 00 210001 2848 0101" + strings.Repeat("00", 32) + "ffff"): "deep",
		tower(9, 4): "unfolds", tower(500, 4): "unfolds", strings.Repeat("A", 1<<20): "60000 bytes",
	} {
		_, err := ton.ParseCell(text)
		WantError(t, err, apps.TooLarge, mention)
	}
	_, err := ton.Comment(strings.Repeat("a", 1<<20))
	WantError(t, err, apps.TooLarge, "comment")
}

// FuzzParseCell wants whatever is accepted to come back unchanged in a signed message.
func FuzzParseCell(f *testing.F) {
	for _, data := range malformedBags {
		f.Add(Unhex("b5ee9c72" + data))
	}
	for _, payload := range hintedPayloads() {
		f.Add(payload.EndCell().ToBOCWithFlags(false))
		f.Add(payload.EndCell().ToBOCWithFlags(false, true, true))
	}
	f.Add(Must(op(1).MustStoreRef(op(2).MustStoreRef(op(3).EndCell()).EndCell()).EndCell().CreateProof(cell.CreateProofSkeleton())).ToBOCWithFlags(false))
	app := newDevice(f).Open(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := ton.ParseCell(base64.StdEncoding.EncodeToString(data))
		if errors.Is(err, apps.InvalidRequest) || errors.Is(err, apps.TooLarge) {
			return
		}
		if root := unparsed(c); root.BitsSize() == 0 && root.RefsNum() == 0 {
			return // it is left out
		}
		sent := transfer()
		sent.Payload = c
		message := unparsed(Must(app.SignTransfer(review.Listen(ctx, func(review.Review) {}), sent)).Message)
		if got := message.MustPeekRef(0).MustPeekRef(0).MustPeekRef(0); !bytes.Equal(got.Hash(), Must(cell.FromBOC(data)).Hash()) {
			t.Errorf("the message carries %x", got.ToBOC())
		}
	})
}

func TestTheLargestTransferFitsTheNetwork(t *testing.T) {
	largest := transfer()
	largest.Payload, largest.Deploy = Must(ton.Comment(strings.Repeat("a", 60_000))), true
	message := unparsed(Must(newDevice(t).Open(t).SignTransfer(ctx, largest)).Message)
	if size := len(message.ToBOC()); size < 60_000 || size > 65_535 || message.Depth() >= 512 {
		t.Errorf("the message has %d bytes and depth %d", size, message.Depth())
	}
}
