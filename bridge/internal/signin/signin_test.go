package signin

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"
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

func TestSchemeAndPortOfASignIn(t *testing.T) {
	for origin, c := range map[string]struct{ allowed, refused string }{
		"https://dapp.test":         {"dapp.test:443 https://DAPP.test:443", "dapp.test:80 dapp.test:8443 dapp.test: dapp.test:0443 http://dapp.test:443"},
		"https://dapp.test:8443":    {"dapp.test:8443", "dapp.test dapp.test:443 https://dapp.test"},
		"http://dapp.test":          {"http://dapp.test http://dapp.test:80", "dapp.test dapp.test:80 https://dapp.test http://dapp.test:443"},
		"http://dapp.test:8080":     {"http://dapp.test:8080", "dapp.test:8080 http://dapp.test"},
		"http://localhost":          {"localhost localhost:80", "localhost:443 localhost:3000"},
		"http://localhost:4201":     {"localhost localhost:4201 http://localhost", "localhost:80 localhost:3000 127.0.0.1 https://localhost"},
		"https://app.localhost:444": {"app.localhost", "localhost"},
		"http://127.0.0.1:4201":     {"127.0.0.1", "localhost"},
		"http://[::1]:4201":         {"[::1] [::1]:4201", "[::1]:80 [:"},
		"https://localhost.test:44": {"localhost.test:44", "localhost.test localhost"},
		"chrome-extension://abcdef": {"abcdef chrome-extension://abcdef", "abcdef:443 https://abcdef"},
	} {
		for domain := range strings.FieldsSeq(c.allowed) {
			if err := (Site{Origin: origin}).Check([]byte(domain + header)); err != nil {
				t.Errorf("%s naming %s gives %v", origin, domain, err)
			}
		}
		for domain := range strings.FieldsSeq(c.refused) {
			if err := (Site{Origin: origin}).Check([]byte(domain + header)); !errors.Is(err, apps.NotPermitted) {
				t.Errorf("%s naming %s gives %v", origin, domain, err)
			}
		}
	}
}

func TestProofNeedsADomainWithADot(t *testing.T) {
	for origin, allowed := range map[string]bool{
		"https://dapp.test": true, "http://localhost": true, "http://localhost:4201": true, "http://127.0.0.1:4201": true,
		"http://tonkeeper": false, "https://tonkeeper:8443": false, "https://tonkeeper.": false, "http://[::1]:4201": false,
	} {
		_, domain, _ := strings.Cut(origin, "://")
		data := slices.Concat(apps.Path{44 | apps.Hardened, 607 | apps.Hardened, apps.Hardened}.BigEndian(), []byte{byte(len(domain))}, []byte(domain), make([]byte, 8))
		site := Site{Origin: origin}
		_, byDefault := site.Domain("")
		_, given := site.Domain(domain)
		for _, err := range []error{byDefault, given, site.Precheck([]framing.APDU{{CLA: 0xE0, INS: 0x08, P1: 0x01, Data: data}})} {
			if errors.Is(err, apps.NotPermitted) == allowed {
				t.Errorf("%s gives %v", origin, err)
			}
		}
		if _, err := (Site{Origin: origin, AnyDomain: true}).Domain(""); err != nil {
			t.Errorf("%s with any-domain gives %v", origin, err)
		}
	}
}

func running(app string) func() string { return func() string { return app } }

func TestOtherCoinsKeepTheirCommands(t *testing.T) {
	solanaPath := apps.Path{44 | apps.Hardened, 501 | apps.Hardened}.BigEndian()
	for _, c := range []struct {
		apdu             framing.APDU
		allowed, refused []string
	}{
		{framing.APDU{CLA: 0xE0, INS: 0x08, P1: 0x80, Data: []byte("more")}, []string{"Sia", "Ark", "ARK"}, []string{"Ethereum", "TON", "Siamese", ""}},
		{framing.APDU{CLA: 0xE0, INS: 0x08, P1: 0x01, Data: slices.Concat([]byte{1}, solanaPath, make([]byte, 99))}, []string{"Solana"}, []string{"TON", "Other", ""}},
		{framing.APDU{CLA: 0xE0, INS: 0x09}, []string{"Solana", "Other"}, []string{"TON", ""}},
		{framing.APDU{CLA: 0x33, INS: 0x02, P1: 0x10}, []string{"Other"}, []string{"Flow", ""}},
	} {
		alone, afterSwitch := []framing.APDU{c.apdu}, []framing.APDU{{CLA: 0xB0, INS: 0xA7}, c.apdu}
		for _, app := range c.allowed {
			if _, err := dapp.Screen(nil, alone, running(app)); err != nil || dapp.Precheck(alone) != nil {
				t.Errorf("%x to %s gives %v", c.apdu, app, err)
			}
			if _, err := dapp.Screen(nil, afterSwitch, running(app)); !errors.Is(err, apps.NotPermitted) {
				t.Errorf("%x after quitting %s gives %v", c.apdu, app, err)
			}
		}
		for _, app := range c.refused {
			if _, err := dapp.Screen(nil, alone, running(app)); !errors.Is(err, apps.NotPermitted) {
				t.Errorf("%x to %q gives %v", c.apdu, app, err)
			}
		}
	}
}

func TestLongMessageIsNotKept(t *testing.T) {
	var message text
	for range 5000 {
		message = message.with([]byte(strings.Repeat("x", 255)))
	}
	if kept := cap(message.start) + cap(message.lastLetters); kept > 1024 {
		t.Errorf("%d bytes are kept", kept)
	}
	if err := dapp.check(message.with([]byte(" wants you to s")).with([]byte("ign in with your"))); !errors.Is(err, apps.NotPermitted) {
		t.Errorf("the phrase at its end gives %v", err)
	}
}

func TestChunksAreJoinedBeforeTheLastGoesOut(t *testing.T) {
	text := "bank.example" + header
	start := binary.BigEndian.AppendUint32(apps.Path{0}.BigEndian(), uint32(len(text)))
	first := framing.APDU{CLA: 0xE0, INS: 0x08, Data: append(start, text[:20]...)}
	last := framing.APDU{CLA: 0xE0, INS: 0x08, P1: 0x80, Data: []byte(text[20:])}

	underWay, err := dapp.Screen(nil, []framing.APDU{first}, running("Ethereum"))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := dapp.Screen(underWay, []framing.APDU{last}, running("Ethereum")); !errors.Is(err, apps.NotPermitted) {
		t.Errorf("the last chunk gives %v", err)
	}
	if _, err := dapp.Screen(nil, []framing.APDU{last}, running("Ethereum")); !errors.Is(err, errStrayChunk) {
		t.Errorf("a chunk alone gives %v", err)
	}
}
