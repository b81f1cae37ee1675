package framing_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"apdubridge/framing"
	"apdubridge/internal/testkit/recordings"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "11415") // the command line can override these
	_ = flag.Set("rapid.checks", "1000")
	os.Exit(m.Run())
}

// codecOf gives HID for a frame size of zero.
func codecOf(frameSize int) framing.Codec {
	if codec, err := framing.BLE(frameSize); err == nil {
		return codec
	}
	return framing.HID(framing.Channel)
}

func join(codec framing.Codec, packets [][]byte) (messages [][]byte, err error) {
	assembler := codec.Assembler()
	for _, packet := range packets {
		message, err := assembler.Add(packet)
		if err != nil {
			return messages, err
		}
		if message != nil {
			messages = append(messages, message)
		}
	}
	return messages, nil
}

func TestPacketsAreThoseOfLedgersLibrary(t *testing.T) {
	var cases []struct {
		FrameSize, Length int
		Packets           []recordings.Bytes
	}
	data, _ := os.ReadFile("testdata/packets.json")
	if err := json.Unmarshal(data, &cases); err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		message := make([]byte, c.Length)
		for i := range message {
			message[i] = byte(i + 1)
		}
		if got, _ := codecOf(c.FrameSize).Split(message); fmt.Sprintf("%x", got) != fmt.Sprintf("%x", c.Packets) {
			t.Errorf("%d bytes in frames of %d:\n got %x\nwant %x", c.Length, c.FrameSize, got, c.Packets)
		}
	}
}

func TestReportsAreThoseOfFirmware(t *testing.T) {
	for _, c := range recordings.Load(t, "hid") {
		reports := map[string][][]byte{}
		for _, report := range c.Reports {
			reports[report.From] = append(reports[report.From], report.Hex)
		}
		first := c.Reports[0].Hex
		codec := framing.HID(binary.BigEndian.Uint16(first))
		if codec.IsPing(first) {
			if ping := codec.Ping(first[5:]); !bytes.Equal(ping, first) || !bytes.Equal(ping, reports["device"][0]) {
				t.Errorf("%s: our ping is %x", c.Name, ping)
			}
			continue
		}
		if got, _ := codec.Split(c.APDU); c.APDU != nil && fmt.Sprint(got) != fmt.Sprint(reports["host"]) {
			t.Errorf("%s: we send %x", c.Name, got)
		}
		if _, err := join(codec, reports["host"]); (err != nil) != strings.HasSuffix(c.Name, "then-fresh-command") {
			t.Errorf("%s: reading the host's reports gives %v", c.Name, err)
		}
		replies, err := join(codec, reports["device"])
		var again [][]byte
		for _, reply := range replies {
			packets, _ := codec.Split(reply)
			again = append(again, packets...)
		}
		if err != nil || fmt.Sprint(again) != fmt.Sprint(reports["device"]) {
			t.Errorf("%s: we read %x, %v", c.Name, replies, err)
		}
	}
}

var (
	anyMessage = rapid.Custom(func(t *rapid.T) []byte {
		n := rapid.IntRange(0, 700).Draw(t, "length")
		return rapid.SliceOfN(rapid.Byte(), n, n).Draw(t, "bytes")
	})
	anyFrameSize = rapid.OneOf(rapid.Just(0), rapid.IntRange(20, 520))
)

func TestAnyMessageSurvivesAnyFrameSize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		message, size := anyMessage.Draw(t, "message"), anyFrameSize.Draw(t, "frame size")
		packets, _ := codecOf(size).Split(message)
		for _, packet := range packets {
			if (size == 0 && len(packet) != 64) || (size > 0 && len(packet) > size) {
				t.Fatalf("a packet of %d bytes", len(packet))
			}
		}
		if foreign, _ := framing.HID(0xABCD).Split([]byte{0x90, 0}); size == 0 {
			packets = append(packets[:1:1], append(foreign, packets[1:]...)...)
		}
		if got, err := join(codecOf(size), packets); err != nil || len(got) != 1 || !bytes.Equal(got[0], message) {
			t.Fatalf("got %x, %v", got, err)
		}
	})
}

func TestWrongTagOrSequenceIsAnError(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := anyFrameSize.Draw(t, "frame size")
		packets, _ := codecOf(size).Split(anyMessage.Draw(t, "message"))
		header := rapid.SampledFrom(packets).Draw(t, "packet")
		if size == 0 {
			header = header[2:]
		}
		header[rapid.IntRange(0, 2).Draw(t, "byte")] ^= rapid.ByteMin(1).Draw(t, "damage")
		if got, err := join(codecOf(size), packets); len(got) > 0 || !errors.Is(err, framing.ErrMalformed) {
			t.Fatalf("got %x, %v", got, err)
		}
	})
}

func TestWrongLengthsAreErrors(t *testing.T) {
	_, shortReport := join(codecOf(0), [][]byte{{1, 1, 5, 0, 0, 0, 2, 0x90, 0}})
	_, longFrame := join(codecOf(20), [][]byte{{5, 0, 0, 0, 2, 0x90, 0, 0}})
	_, shortHeader := join(codecOf(20), [][]byte{{5, 0, 0, 0}})
	_, noStatus := framing.ParseReply([]byte{0x90})
	_, smallFrames := framing.BLE(19)
	_, longMessage := codecOf(0).Split(make([]byte, 65536))
	_, longAPDU := framing.APDU{Data: make([]byte, 256)}.Bytes()
	for i, err := range []error{shortReport, longFrame, shortHeader, noStatus, smallFrames, longMessage, longAPDU} {
		if err == nil {
			t.Errorf("case %d passes", i)
		}
	}
}

func TestFourByteAPDUGetsItsLength(t *testing.T) {
	apdu, err := framing.ParseAPDU([]byte{0xE0, 6, 1, 2})
	if raw, _ := apdu.Bytes(); err != nil || !bytes.Equal(raw, []byte{0xE0, 6, 1, 2, 0}) {
		t.Errorf("got %x, %v", raw, err)
	}
	if _, err := framing.ParseAPDU([]byte{0xE0, 6, 1}); err == nil {
		t.Error("three bytes pass")
	}
}

func FuzzPackets(f *testing.F) {
	f.Add([]byte{5, 0, 0, 0, 2, 0x90, 0}, 20)
	f.Add(append([]byte{1, 1, 5, 0, 0, 0, 60}, make([]byte, 121)...), 0)
	f.Add([]byte{0xB0, 1, 0, 0, 0}, 153)
	f.Fuzz(func(t *testing.T, stream []byte, frameSize int) {
		if apdu, err := framing.ParseAPDU(stream); err == nil {
			if again, _ := apdu.Bytes(); !bytes.HasPrefix(again, stream) || len(again) != max(len(stream), 5) {
				t.Errorf("the APDU became %x", again)
			}
		}
		if reply, err := framing.ParseReply(stream); err == nil && !bytes.Equal(reply.Bytes(), stream) {
			t.Errorf("the reply became %x", reply.Bytes())
		}
		assembler, size, taken := codecOf(frameSize).Assembler(), framing.ReportSize, 0
		if frameSize >= framing.MinFrameSize {
			size = frameSize
		}
		for packet := range slices.Chunk(stream, size) {
			taken += len(packet)
			if message, err := assembler.Add(packet); len(message) > taken || (err != nil && (message != nil || !errors.Is(err, framing.ErrMalformed))) {
				t.Errorf("got %x, %v", message, err)
			}
		}
	})
}
