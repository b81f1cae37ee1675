package signin

import (
	"encoding/binary"
	"errors"
	"testing"

	"apdubridge/apps"
	"apdubridge/framing"
)

const header = " wants you to sign in with your Ethereum account:\n"

var dapp = Site{Origin: "https://dapp.example"}

func TestTextMustNameTheSite(t *testing.T) {
	for text, allowed := range map[string]bool{
		"hello": true, "dapp.example" + header: true, "https://dapp.example" + header: true,
		"bank.example" + header: false, "http://dapp.example" + header: false, "\ndapp.example" + header: false,
	} {
		if err := dapp.Check([]byte(text)); (err == nil) != allowed {
			t.Errorf("%q gives %v", text, err)
		}
		if err := (Site{Origin: dapp.Origin, AnyDomain: true}).Check([]byte(text)); err != nil {
			t.Errorf("%q with any-domain gives %v", text, err)
		}
	}
}

func TestChunksAreJoinedBeforeTheLastGoesOut(t *testing.T) {
	text := "bank.example" + header
	start := binary.BigEndian.AppendUint32(apps.Path{0}.BigEndian(), uint32(len(text)))
	first := framing.APDU{CLA: 0xE0, INS: 0x08, Data: append(start, text[:20]...)}
	last := framing.APDU{CLA: 0xE0, INS: 0x08, P1: 0x80, Data: []byte(text[20:])}

	underWay, err := dapp.Screen(nil, []framing.APDU{first})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := dapp.Screen(underWay, []framing.APDU{last}); !errors.Is(err, apps.NotPermitted) {
		t.Errorf("the last chunk gives %v", err)
	}
	if _, err := dapp.Screen(nil, []framing.APDU{last}); !errors.Is(err, ErrStrayChunk) {
		t.Errorf("a chunk alone gives %v", err)
	}
}
