package ethereum_test

import (
	"testing"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
	. "apdubridge/internal/testkit/appstest"
)

func wantRefusal(t *testing.T, err error) {
	t.Helper()
	if kind := kindOf(err); kind != apps.InvalidRequest && kind != apps.TooLarge && kind != apps.Unsupported {
		t.Fatalf("got %v of kind %q", err, kind)
	}
}

// wantSigned holds the parser to the simulator, which reads RLP with code of its own.
func wantSigned(t *testing.T, transaction *ethereum.Transaction, err error) {
	if err == nil {
		_, err = newDevice(t).Open(t).SignTransaction(t.Context(), path, transaction)
	}
	if err != nil {
		wantRefusal(t, err)
	}
}

func FuzzTransactionBytes(f *testing.F) {
	for _, seed := range []string{
		sixFields, sixFieldsSigned, "ec" + sixFields[2:] + "018080", "02c90180808080808012c0",
		"01df01808080808080d7d694" + recipient[2:] + "c0",
		"04f839018080808094" + recipient[2:] + "8080c0dbda8094" + recipient[2:] + "80800101",
	} {
		f.Add(Unhex(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		transaction, err := ethereum.ParseTransaction(raw)
		wantSigned(t, transaction, err)
	})
}

func FuzzTransactionJSON(f *testing.F) {
	f.Add([]byte(setCode))
	f.Add(legacyJSON(`,"input":"0x12","from":"` + sender + `"`))
	f.Add(legacyJSON(`,"type":"0x1","accessList":[{"address":"` + recipient + `","storageKeys":[]}]`))
	f.Fuzz(func(t *testing.T, text []byte) {
		transaction, err := ethereum.ParseTransactionJSON(text)
		wantSigned(t, transaction, err)
	})
}

func FuzzTypedData(f *testing.F) {
	f.Add([]byte(recordedOrder(f).TypedData))
	f.Add(valueJSON("int8[1][]", "[[-1]]", ""))
	f.Add(valueJSON("M[]", `[{"v":[]}]`, `,"domain":{"chainId":"0x1","verifyingContract":"`+recipient+`"}`))
	f.Add(valueJSON("", "1", doubling(3, "[]")+`,"message":{"a":[],"b":[]}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		data, err := ethereum.ParseTypedData(text)
		if err != nil {
			wantRefusal(t, err)
			return
		}
		d := newDevice(t)
		withFullMode(d, framing.OK, nil) // every command must fit an APDU; only the signature is missing
		if _, err = d.Open(t).SignTypedData(t.Context(), path, data); err != nil {
			WantError(t, err, apps.DeviceError, "not a valid signature")
		}
	})
}

// FuzzReplies changes the replies to one command.
func FuzzReplies(f *testing.F) {
	address := Must(client.Call(f.Context(), newDevice(f), framing.APDU{CLA: 0xE0, INS: 0x02, Data: path.BigEndian()}, apps.Immediate, nil))
	f.Add(byte(0x02), uint16(0x9000), address)
	f.Add(byte(0x06), uint16(0x9000), []byte{3, 1, 10, 3})
	f.Add(byte(0x1A), uint16(0x6A84), []byte{})
	for _, ins := range []byte{0x04, 0x08, 0x0C} {
		f.Add(ins, uint16(0x9000), Unhex(sixFieldsReply))
	}
	f.Fuzz(func(t *testing.T, ins byte, status uint16, data []byte) {
		d := newDevice(t)
		d.Answer(ins, framing.Status(status), data)
		app, err := ethereum.Open(t.Context(), d)
		if err != nil {
			return
		}
		for name, sign := range signers {
			d.Sent = nil
			err := sign(app)
			if forged := len(d.Sent) > 0 && d.Last().INS == ins; (forged || err != nil) && kindOf(err) == "" {
				t.Errorf("%s: got %v", name, err)
			}
		}
	})
}
