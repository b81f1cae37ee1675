package simulator

import (
	"encoding/hex"
	"slices"
	"testing"

	"apdubridge/apps/ton"
	"apdubridge/framing"
	"apdubridge/internal/testkit/recordings"
)

// The requests and what they show were recorded from TON 2.8.1.
const (
	tonDefaultPath = "068000002c8000025f80000000800000008000000080000000"
	tonTransfer    = "00000000076553f3580459682f00006e3eaecdd6e3f0812f8400ca851b60220cd2f4ece4cbe5ed7dacf5824baaf1670103000000"
	tonUSDT        = "00000000076553f3580402faf08000f4b0a9fc0db4b5d94d35e5358e4a9626c896180c2ffbb31835ba968cc6706f4e0103000100000be60f280d8649d8e100fd2f2e4dcf6e4b828c70" +
		"590e55d2f8c4060d33c8ed5b0100000001004f0200000004017d78400083676193883db5179442e2641124e7e8e930616e98b8766aa61dc467d9ecfb7a00d67b2fc518f85dde" +
		"98667ab7555e2fb3508ba37f23b8fb6f72fd54f5c83d267900010100"
	tonProof = "0b6578616d706c652e636f6d000000006553f1006368616c6c656e67652d313233"
	tonText  = "754bf91b000000006553f1014c6f6720696e20746f206578616d706c652e636f6d"
)

// tonAnswer returns the answer to a whole request of a signing command.
func tonAnswer(ins byte, request []byte) answer {
	handle := tonApp().start(&storage{Settings: Settings{BlindSigning: true}})
	path, _ := hex.DecodeString(tonDefaultPath)
	if ins == 0x08 {
		return handle(framing.APDU{CLA: 0xE0, INS: ins, P1: 1, Data: append(path, request...)})
	}
	handle(framing.APDU{CLA: 0xE0, INS: ins, P2: 3, Data: path})
	return handle(framing.APDU{CLA: 0xE0, INS: ins, Data: request})
}

var tonScreens = []struct {
	ins     byte
	request string
	fields  []Field
}{
	{0x06, tonTransfer, []Field{{"To", "EQBuPq7N1uPwgS-EAMqFG2AiDNL07OTL5e19rPWCS6rxZ1sm"}, {"Amount", "TON 1.5"}}},
	{0x06, tonUSDT, []Field{
		{"Jetton wallet", "EQD0sKn8DbS12U015TWOSpYmyJYYDC_7sxg1upaMxnBvTiX8"}, {"Amount", "TON 0.05"}, {"Jetton amount", "USDT 25"},
		{"Send jetton to", "UQCDZ2GTiD21F5RC4mQRJOfo6TBhbpi4dmqmHcRn2ez7ekm-"},
		{"Send excess to", "UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n"}, {"Forward amount", "TON 0.000000001"}, // as in expert mode
	}},
	{0x08, tonProof, []Field{{"App domain", "example.com"}, {"Address", "UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n"}}},
	{0x09, tonText, []Field{{"Text", "Log in to example.com"}}},
}

func TestTONShowsWhatItSigns(t *testing.T) {
	for _, screen := range tonScreens {
		request, _ := hex.DecodeString(screen.request)
		if got := tonAnswer(screen.ins, request).fields; !slices.Equal(got, screen.fields) {
			t.Errorf("got %v, want %v", got, screen.fields)
		}
	}
}

func TestTONJettonsAreTheFirmwares(t *testing.T) {
	for _, c := range recordings.Load(t, "clear-signing") {
		if c.Source.App == ton.Name {
			repeat(t, c)
		}
	}
}

func FuzzTONRequests(f *testing.F) {
	for _, screen := range tonScreens {
		request, _ := hex.DecodeString(screen.request)
		f.Add(screen.ins, request)
	}
	for kind := range tonHintKinds {
		request, _ := hex.DecodeString(tonTransfer[:len(tonTransfer)-4] + "01")
		f.Add(byte(0x06), slices.Concat(request, make([]byte, 34), []byte{1, 0, 0, 0, byte(kind), 0, 80}, make([]byte, 80)))
	}
	f.Fuzz(func(t *testing.T, ins byte, request []byte) {
		if a := tonAnswer(ins, request); a.approve != nil && (len(a.fields) == 0 || len(a.approve().reply.Data) != 98) {
			t.Errorf("%q shows %v, and gives %v", a.title, a.fields, a.approve().reply)
		}
	})
}
