package iota_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/iota"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
	. "apdubridge/internal/testkit/appstest"
)

// What IOTA Legacy 0.5.9 gives for the default key, and for transfer().
const (
	address0, checksum0 = "GQSTRIOLCBYYMBBZKLWPWOIJHVUYMJVCFUTQUSFHVDRIMMGZHYBEZUOPLBSRSQLSRZXPHDFZVIDCVFOWX", "SLOJUVKXX"
	address1, checksum1 = "HXWZLFQZCMMAEQVNWCUQDCIMULXNIPPCRQEVQLNK9ZBHUMWHXS9HYTXMXHKOIBTJGJAGSXYBFB9DAOQYW", "VA9CJTZSB"

	bundleHash   = "PDAFOJBEBWI9FPHILLUXQE9QXPEUDIPMLDZIKZABBGYZDJLANZLJJ9XAMKCZTIRYG9APNKDKLEWCVPRJC"
	bundleSHA256 = "1eae92a94beb16a5a09e88371bcd202f992d87ab3aca01cc458393a9eb2252a0" // of the transactions, first index first
)

const (
	insAddress     = 0x02
	insTransaction = 0x03
	insSign        = 0x04
	insConfig      = 0x10
	insReset       = 0xFF
)

func transfer() iota.Transfer {
	return iota.Transfer{
		Key: iota.DefaultKey(), Timestamp: 1700000000,
		Output: iota.Output{Address: strings.Repeat("A", 80) + "9", Value: 60, Tag: "TEST"},
		Inputs: []iota.Input{{Address: address0, Balance: 100}},
		Change: &iota.Change{Address: address1, Index: 1},
	}
}

func newDevice(t testing.TB) *Device[*iota.App] { return NewDevice(t, iota.Name, iota.Open) }

func wantBundle(t *testing.T, signed iota.SignedBundle, err error) {
	t.Helper()
	slices.Reverse(signed.Transactions)
	sum := fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(signed.Transactions, ""))))
	if err != nil || signed.Hash != bundleHash || sum != bundleSHA256 {
		t.Errorf("got the bundle %s with the SHA-256 %s, %v", signed.Hash, sum, err)
	}
}

func TestBundleIsTheFirmwares(t *testing.T) {
	d, withChecksums := newDevice(t), transfer()
	withChecksums.Inputs[0].Address += checksum0
	withChecksums.Change.Address += checksum1
	for _, transfer := range []iota.Transfer{transfer(), withChecksums} {
		signed, err := d.Open(t).SignBundle(t.Context(), transfer)
		wantBundle(t, signed, err)
		if d.Sent[0].INS != insReset || d.Last().INS != insReset {
			t.Errorf("sent %x, without a reset at each end", d.Sent)
		}
		if d.Prompts() != 1 {
			t.Errorf("a bundle announced %d prompts", d.Prompts())
		}
	}
}

// leaver is a caller that goes away after some commands.
type leaver struct {
	apps.Exchanger
	left int
}

func (l *leaver) Exchange(ctx context.Context, apdu framing.APDU, wait apps.Wait) (framing.Reply, error) {
	if l.left--; l.left < 0 {
		return framing.Reply{}, context.Canceled
	}
	return l.Exchanger.Exchange(ctx, apdu, wait)
}

func TestSigningAfterAHalfFinishedFlow(t *testing.T) {
	for _, commands := range []int{7, 9, 14} { // in the bundle, after approval, in the signature
		d := newDevice(t)
		leave := func() {
			earlier, _ := iota.Open(t.Context(), &leaver{d, commands})
			if _, err := earlier.SignBundle(t.Context(), transfer()); !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}
		}
		leave()
		signed, err := d.Open(t).SignBundle(t.Context(), transfer())
		wantBundle(t, signed, err)
		leave()
		if address, checksum, err := d.Open(t).ShowAddress(t.Context(), iota.DefaultKey(), 1); address != address1 || checksum != checksum1 {
			t.Errorf("got %s %s, %v", address, checksum, err)
		}
	}
}

func TestOpen(t *testing.T) {
	_, err := iota.Open(t.Context(), simulator.New(simulator.Approve))
	WantError(t, err, apps.WrongApp, iota.Name)

	d := newDevice(t)
	d.LockAs(0x6982)
	_, err = iota.Open(t.Context(), d)
	WantError(t, err, apps.Locked, "PIN")

	d = newDevice(t)
	d.Alter = func(apdu framing.APDU, reply *framing.Reply) { // today's app of the old name
		*reply = framing.Reply{Status: 0x6E00}
		if apdu.CLA == 0xB0 {
			*reply = framing.Reply{Data: []byte("\x01\x04IOTA\x051.0.0"), Status: framing.OK}
		}
	}
	_, err = iota.Open(t.Context(), d)
	WantError(t, err, apps.WrongApp, iota.Name)
}

func TestDeviceThatKnowsOnlyItsSpec(t *testing.T) {
	d := newDevice(t)
	d.Alter = func(apdu framing.APDU, reply *framing.Reply) {
		if apdu.CLA != 0x7A {
			*reply = framing.Reply{Status: 0x6E00}
		}
	}
	signed, err := d.Open(t).SignBundle(t.Context(), transfer())
	wantBundle(t, signed, err)
}

func TestVersionWithTheOlderProtocol(t *testing.T) {
	d := newDevice(t)
	d.Answer(insConfig, framing.OK, []byte{1, 0, 4, 1})
	app := d.Open(t)
	if app.Version.String() != "0.4.1" || app.Flags != 1 || app.MaxBundleSize != 8 {
		t.Errorf("got %+v", app)
	}
	_, err := app.SignBundle(t.Context(), transfer())
	WantError(t, err, apps.Unsupported, "0.5.0")
}

func TestOldAppThatStillShowsItsNotice(t *testing.T) {
	d := newDevice(t)
	for _, hasName := range []bool{true, false} {
		d.Alter = func(apdu framing.APDU, reply *framing.Reply) {
			if apdu.CLA == 0x7A {
				*reply = framing.Reply{Status: 0x6986}
			} else if !hasName {
				*reply = framing.Reply{Status: 0x6E00}
			}
		}
		_, err := iota.Open(t.Context(), d)
		WantError(t, err, apps.DeviceError, "first-run notice")
	}
}

func TestBrokenRulesNeverReachTheDevice(t *testing.T) {
	type T = iota.Transfer
	inputs := func(count int) func(*T) {
		return func(t *T) {
			for i := range count - 1 {
				t.Inputs = append(t.Inputs, iota.Input{Address: strings.Repeat(string(rune('B'+i%20)), 80) + "9", Balance: 1})
			}
		}
	}
	d := newDevice(t)
	app := d.Open(t)
	for _, c := range []struct {
		spoil   func(*T)
		mention string
	}{
		{func(t *T) { t.Key.Security = 0 }, "security"},
		{func(t *T) { t.Key.Security = 4 }, "security"},
		{func(t *T) { t.Key.Path = t.Key.Path[:1] }, "path"},
		{func(t *T) { t.Key.Path = append(t.Key.Path, 0, 0) }, "path"},
		{func(t *T) { t.Output.Address = t.Output.Address[1:] }, "output.address"},
		{func(t *T) { t.Output.Address = strings.ToLower(t.Output.Address) }, "output.address"},
		{func(t *T) { t.Output.Address = strings.Repeat("E", 81) }, "81st"},
		{func(t *T) { t.Output.Address += checksum0 }, "checksum"},
		{func(t *T) { t.Inputs[0].Address += checksum1 }, "inputs[0].address"},
		{func(t *T) { t.Output.Tag = "tag" }, "output.tag"},
		{func(t *T) { t.Output.Tag = strings.Repeat("A", 28) }, "output.tag"},
		{func(t *T) { t.Output.Value = 0 }, "output.value"},
		{func(t *T) { t.Output.Value = 101 }, "only 100"},
		{func(t *T) { t.Output.Value = 1<<64 - 1 }, "only 100"},
		{func(t *T) { t.Output.Value = 100 }, "Leave change out"},
		{func(t *T) { t.Change = nil }, "40 more"},
		{func(t *T) { t.Inputs = nil }, "inputs"},
		{func(t *T) { t.Inputs[0].Balance = 0 }, "balance"},
		{func(t *T) { t.Inputs[0].Balance = 2779530283277762 }, "balance"},
		{func(t *T) { t.Inputs = append(t.Inputs, iota.Input{Balance: 1<<64 - 1}) }, "inputs[1].balance"},
		{func(t *T) { t.Inputs = append(t.Inputs, t.Inputs[0]) }, "only once"},
		{func(t *T) { t.Output.Address = address0 + checksum0 }, "only once"},
		{func(t *T) { t.Output.Address = address1 }, "only once"},
		{func(t *T) { t.Inputs[0].Index = 1 }, "change.index"},
	} {
		transfer := transfer()
		c.spoil(&transfer)
		WantError(t, transfer.Check(), apps.InvalidRequest, c.mention)
		_, err := app.SignBundle(t.Context(), transfer)
		WantError(t, err, apps.InvalidRequest, c.mention)
	}
	for _, count := range []int{5, 1000} {
		transfer := transfer()
		inputs(count)(&transfer)
		_, err := app.SignBundle(t.Context(), transfer)
		WantError(t, err, apps.TooLarge, " 10")
	}
	if len(d.Sent) > 0 {
		t.Errorf("sent %x", d.Sent)
	}
}

func TestForeignAddressesAreRefusedBeforeThePrompt(t *testing.T) {
	change, input := transfer(), transfer()
	change.Change.Index = 2
	input.Key.Security = 1
	for field, transfer := range map[string]iota.Transfer{"change.address": change, "inputs[0].address": input} {
		d := newDevice(t)
		_, err := d.Open(t).SignBundle(t.Context(), transfer)
		WantError(t, err, apps.InvalidRequest, field)
		if len(d.SentWith(insTransaction)) > 0 {
			t.Errorf("%s: sent the bundle", field)
		}
	}
}

func TestAppThatWithholdsAddressesChecksThemItself(t *testing.T) {
	d := newDevice(t)
	d.Answer(insAddress, 0x6900, nil)
	transfer := transfer()
	signed, err := d.Open(t).SignBundle(t.Context(), transfer)
	wantBundle(t, signed, err)
	transfer.Change.Index = 2
	_, err = d.Open(t).SignBundle(t.Context(), transfer)
	WantError(t, err, apps.InvalidRequest, "at its index")
}

func TestRefusalAndSilenceOfTheUser(t *testing.T) {
	d := newDevice(t)
	d.SetMode(simulator.Reject)
	_, err := d.Open(t).SignBundle(t.Context(), transfer())
	WantError(t, err, apps.Rejected, "rejected")

	d.Alter = func(_ framing.APDU, reply *framing.Reply) {
		if reply.Status == 0x6985 {
			reply.Status = 0x6401
		}
	}
	_, err = d.Open(t).SignBundle(t.Context(), transfer())
	WantError(t, err, apps.Timeout, "100 seconds")
}

func TestFalseSignaturesAreNeverReturned(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func([]byte) []byte
		kind  apps.Kind
	}{
		"wrong":       {func(b []byte) []byte { b[0], b[1] = b[1], b[0]; return b }, apps.BadSignature},
		"foreign":     {func(b []byte) []byte { copy(b, address1); return b }, apps.BadSignature},
		"last trit":   {func(b []byte) []byte { b[80] = 'M'; return b }, apps.DeviceError},
		"not trytes":  {func(b []byte) []byte { b[7] = 'a'; return b }, apps.DeviceError},
		"short":       {func(b []byte) []byte { return b[1:] }, apps.DeviceError},
		"ends early":  {func(b []byte) []byte { b[243] = 0; return b }, apps.DeviceError},
		"without end": {func(b []byte) []byte { b[243] = 1; return b }, apps.DeviceError},
	} {
		d := newDevice(t)
		d.Alter = func(apdu framing.APDU, reply *framing.Reply) {
			if apdu.INS == insSign {
				reply.Data = c.spoil(reply.Data)
			}
		}
		if _, err := d.Open(t).SignBundle(t.Context(), transfer()); !errors.Is(err, c.kind) || d.Last().INS != insReset {
			t.Errorf("%s: got %v after %x", name, err, d.Sent)
		}
	}
}

func TestAnotherBundleHashSpendsNoKey(t *testing.T) {
	d := newDevice(t)
	d.Alter = func(apdu framing.APDU, reply *framing.Reply) {
		if apdu.INS == insTransaction && reply.Data[0] == 1 {
			copy(reply.Data[1:], address0)
		}
	}
	_, err := d.Open(t).SignBundle(t.Context(), transfer())
	WantError(t, err, apps.BadSignature, "another bundle")
	if len(d.SentWith(insSign)) > 0 || d.Last().INS != insReset {
		t.Errorf("sent %x", d.Sent)
	}
}

func TestFailureOfTheLastResetKeepsTheSignatures(t *testing.T) {
	d := newDevice(t)
	d.Alter = func(apdu framing.APDU, reply *framing.Reply) {
		if apdu.INS == insReset && len(d.Sent) > 1 {
			reply.Status = 0x6F00
		}
	}
	signed, err := d.Open(t).SignBundle(t.Context(), transfer())
	wantBundle(t, signed, err)
}

// FuzzReplies replaces one reply of a session. Whatever is then signed must still be right.
func FuzzReplies(f *testing.F) {
	for _, turn := range []byte{1, 2, 3, 4, 6, 9, 10, 27, 28} {
		f.Add(turn, []byte{}, uint16(0x9000))
		f.Add(turn, []byte(strings.Repeat(address1, 3)+"\x01"), uint16(0x9000))
	}
	f.Fuzz(func(t *testing.T, turn byte, data []byte, status uint16) {
		d := newDevice(t)
		d.Alter = func(_ framing.APDU, reply *framing.Reply) {
			if len(d.Sent) == int(turn) {
				*reply = framing.Reply{Data: data, Status: framing.Status(status)}
			}
		}
		if app, err := iota.Open(t.Context(), d); err == nil {
			if signed, err := app.SignBundle(t.Context(), transfer()); err == nil {
				wantBundle(t, signed, nil)
			}
		}
	})
}

// FuzzTransfer holds that the device, which checks for itself, refuses nothing that passes the host.
func FuzzTransfer(f *testing.F) {
	f.Add(transfer().Output.Address, "TEST", uint64(60), uint64(100), uint32(0), true)
	f.Add(address1+checksum1, strings.Repeat("M", 27), uint64(2779530283277761), uint64(2779530283277761), uint32(1<<32-1), false)
	f.Fuzz(func(t *testing.T, address, tag string, value, balance uint64, timestamp uint32, change bool) {
		transfer := transfer()
		transfer.Output, transfer.Inputs[0].Balance, transfer.Timestamp = iota.Output{Address: address, Value: value, Tag: tag}, balance, timestamp
		if !change {
			transfer.Change = nil
		}
		if transfer.Check() != nil {
			return
		}
		signed, err := newDevice(t).Open(t).SignBundle(t.Context(), transfer)
		if err != nil {
			t.Fatal(err)
		}
		output := signed.Transactions[len(signed.Transactions)-1]
		if len(output) != 2673 || output[2187:2268] != address[:81] || !strings.HasPrefix(output[2592:], tag) {
			t.Errorf("the output is %s", output[2187:])
		}
	})
}
