package simulator

import (
	"encoding/hex"
	"slices"
	"testing"

	"apdubridge/apps/ethereum"
	"apdubridge/framing"
)

func startEthereum() handler {
	return ethereumApps()[0].start(&storage{Settings: Settings{BlindSigning: true}})
}

func TestEthereumShowsWhatItSigns(t *testing.T) {
	const to = "b707aa21edf375ad7dcced7706c797373ae1d064"
	from := Field{"From", "0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D"}
	for _, c := range []struct {
		ins  byte
		data string
		want []Field
	}{
		{ethTransaction, "02f001098459682f008506fc23ac0082520894" + to + "880de0b6b3a764000080c0", // as 1.22.0 shows it
			[]Field{from, {"Amount", "1 ETH"}, {"To", "0xb707Aa21EdF375ad7dcCED7706C797373ae1d064"}, {"Max fees", "0.00063 ETH"}, {"Chain id", "1"}}},
		{ethTransaction, "ca80808080801281898080",
			[]Field{from, {"Amount", "0"}, {"To", "New contract"}, {"Max fees", "0"}, {"Chain id", "137"},
				{"Tx hash", "0xa31661098dee20e85b5b33c594d21a06d4b6449ceab7c4bf014bebf136aeba47"}}},
		{ethMessage, "00000003610a62", []Field{from, {"Message", "a\nb"}}},
		{ethMessage, "00000002611b", []Field{from, {"Message", "0x611b"}}},
	} {
		data, _ := hex.DecodeString(c.data)
		a := startEthereum()(framing.APDU{CLA: 0xE0, INS: c.ins, Data: append(ethereum.DefaultPath().BigEndian(), data...)})
		if a.approve == nil || !slices.Equal(a.fields, c.want) {
			t.Errorf("%s shows %v", c.data, a.fields)
		}
	}
}

// FuzzEthereum sends a command and one more chunk, as a site with the raw scope can.
func FuzzEthereum(f *testing.F) {
	path := ethereum.DefaultPath().BigEndian()
	f.Add(byte(ethTransaction), append(path, 0xC9, 0x80, 0x80), []byte("\x80\x80\x80\x12\x01\x80\x80"))
	f.Add(byte(ethTransaction), append(path, 2), []byte("\xC9\x01\x80\x80\x80\x80\x80\x80\x12\xC0"))
	f.Add(byte(ethMessage), append(path, 0, 0, 0, 2, 'a'), []byte("b"))
	f.Add(byte(ethTypedData), append(path, make([]byte, 64)...), []byte{})
	f.Add(byte(ethAddress), path, []byte{})
	f.Fuzz(func(t *testing.T, ins byte, first, next []byte) {
		handle := startEthereum()
		for _, apdu := range []framing.APDU{{CLA: 0xE0, INS: ins, Data: first}, {CLA: 0xE0, INS: ins, P1: ethNextChunk, Data: next}} {
			a := handle(apdu)
			if a.approve != nil {
				a = a.approve()
			}
			if a.reply.Status == 0 {
				t.Errorf("no reply to %x", apdu)
			}
		}
	})
}
