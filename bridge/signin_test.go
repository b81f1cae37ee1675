package bridge

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

const (
	wallet  = "https://wallet.example" // has any-domain
	ported  = "http://localhost:5173"
	tonPath = "068000002c8000025f80000000800000008000000080000000"
)

func signInFixture(t testing.TB, app string) *fixture {
	f := simulate(t, simulator.Approve, func(c *Config) {
		bound := sites.All().Without(sites.Scopes{sites.AnyDomain})
		c.Allow = sites.Grants{dapp: bound, ported: bound, wallet: sites.All()}
	})
	f.launch(app)
	return f
}

func siwe(domain string) string {
	return domain + " wants you to sign in with your Ethereum account:\n" + firmwareAddress + "\n\nHello.\n\nURI: https://" + domain +
		"\nVersion: 1\nChain ID: 1\nNonce: 32891756\nIssued At: 2026-01-01T00:00:00Z"
}

func rawProof(flags byte, domain string) string {
	data := tonPath
	if flags&4 != 0 {
		data += "0029a9a317"
	}
	data += fmt.Sprintf("%02x%x%016x%x", len(domain), domain, 1700000000, "nonce")
	return fmt.Sprintf("e00801%02x%02x%s", flags, len(data)/2, data)
}

// rawMessageChunks cuts personal_sign where next says.
func rawMessageChunks(text string, next func() int) (apdus []string) {
	for first := true; first || text != ""; first = false {
		n := min(next(), len(text))
		p1, data := "80", hex.EncodeToString([]byte(text[:n]))
		if first {
			p1, data = "00", fmt.Sprintf("%s%08x%s", ethereumPath, len(text), data)
		}
		apdus, text = append(apdus, fmt.Sprintf("e008%s00%02x%s", p1, len(data)/2, data)), text[n:]
	}
	return apdus
}

func TestProofIsBoundToTheSite(t *testing.T) {
	f := signInFixture(t, "TON")
	site := f.open(dapp)
	for _, domain := range []string{"bank.example", "dapp.example:443", "sub.dapp.example", "dapp.example.", "dapp.example\x00"} {
		site.call("ton.signProof", object{"payload": "x", "domain": domain}).fails(apps.NotPermitted, "any-domain")
		for flags := range byte(8) {
			site.exchange(rawProof(flags, domain)).wait().fails(apps.NotPermitted)
			site.call("apdu.batch", object{"apdus": []string{getApp, rawProof(flags, domain)}}).fails(apps.NotPermitted)
		}
	}
	for _, unclear := range []string{"e008010019" + tonPath, "e00801001b" + tonPath + "2064", rawProof(0, ""), rawProof(8, "dapp.example")} {
		site.exchange(unclear).wait().fails(apps.NotPermitted, "clearly")
	}
	f.open(ported).call("ton.signProof", object{"payload": "x", "domain": "localhost"}).fails(apps.NotPermitted)
	f.open("").call("ton.signProof", object{"payload": "x"}).fails(apps.InvalidRequest, "domain")
	f.expectUntouched()
	site.exchange("e008010000").wait().fails(apps.NotPermitted, "clearly") // after asking which app is open

	for _, c := range [][3]string{{dapp, "", "dapp.example"}, {ported, "", "localhost:5173"}, {dapp, "dapp.example", "dapp.example"}, {wallet, "bank.example", "bank.example"}} {
		page := f.open(c[0])
		params := object{"payload": "x"}
		if c[1] != "" {
			params["domain"] = c[1]
		}
		expect[any](t, "domain", page.call("ton.signProof", params).ok()["proof"].(object)["domain"].(object)["value"], c[2])
		for _, flags := range []byte{0, 7} {
			expect(t, "raw status", page.exchange(rawProof(flags, c[2])).wait().ok()["status"], "9000")
		}
		page.close()
	}
}

var foreignSignIns = []string{
	siwe("bank.example"), siwe("https://bank.example"), siwe("http://dapp.example"), siwe("dapp.example:8443"),
	siwe("dapp.example@bank.example"), siwe("bank.example#dapp.example"), siwe(""), siwe("bank.example dapp.example"),
	"\n" + siwe("bank.example"), "\ufeff" + siwe("bank.example"), "dapp.example\n" + siwe("bank.example"),
	siwe("dapp.example") + "\n" + siwe("bank.example"), strings.ToUpper(siwe("bank.example")),
	strings.ReplaceAll(siwe("bank.example"), " ", "\t"), strings.ReplaceAll(siwe("bank.example"), "\n", "\r\n"),
	strings.Repeat("padding ", 100) + siwe("bank.example"),
}

func TestMessageIsBoundToTheSite(t *testing.T) {
	f := signInFixture(t, "Ethereum")
	site := f.open(dapp)
	for _, text := range foreignSignIns {
		site.call("ethereum.signMessage", object{"text": text}).fails(apps.NotPermitted)
		site.call("ethereum.signMessage", object{"bytes": hex.EncodeToString([]byte(text))}).fails(apps.NotPermitted)
		site.call("apdu.batch", object{"apdus": rawMessageChunks(text, func() int { return 7 })}).fails(apps.NotPermitted)
	}
	site.exchange(rawMessageChunks(siwe("bank.example"), func() int { return 100 })[0]).wait().fails(apps.NotPermitted, "bank.example")
	for _, method := range []string{"flow.signMessage", "ton.signData"} {
		site.call(method, object{"text": "bank.example wants you to sign in with your Flow account: 0x01"}).fails(apps.NotPermitted, "bank.example")
	}
	f.expectUntouched()
	for _, text := range []string{siwe("dapp.example"), siwe("https://Dapp.example"), "Somebody wants you to sign this."} {
		site.call("ethereum.signMessage", object{"text": text}).ok()
	}
	f.open(ported).call("ethereum.signMessage", object{"text": siwe("localhost:5173")}).ok()
	f.open(ported).call("ethereum.signMessage", object{"text": siwe("localhost")}).ok()
	site.call("ethereum.signMessage", object{"text": siwe("dapp.example:443")}).ok()
	f.open(wallet).call("ethereum.signMessage", object{"text": siwe("bank.example")}).ok()
}

func TestRawMessageIsBoundInAnyChunking(t *testing.T) {
	site := signInFixture(t, "Ethereum").open(dapp)
	rapid.Check(t, func(r *rapid.T) {
		text := rapid.SampledFrom(append([]string{siwe("dapp.example"), siwe("dapp.example"), "hello"}, foreignSignIns...)).Draw(r, "text")
		site.exchange("e002000015" + ethereumPath).wait().ok() // ends what the last round left
		var last answer
		for _, apdu := range rawMessageChunks(text, func() int { return rapid.IntRange(1, 230).Draw(r, "size") }) {
			if rapid.Bool().Draw(r, "ask for the app in between") {
				site.exchange(getApp).wait().ok()
			}
			if last = site.exchange(apdu).wait(); last.Error != nil {
				break
			}
		}
		if text == siwe("dapp.example") || text == "hello" {
			expect(t, "signature length", len(last.ok()["data"].(string)), 130)
		} else {
			last.fails(apps.NotPermitted)
		}
	})
}

func TestRawMessageCannotBeSpliced(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := signInFixture(t, "Ethereum")
		a, b := f.open(dapp), f.open(dapp)
		text := "bank.example wants you to sign in with your Ethereum account:"
		sizes := func() int { return 31 }
		foreign, harmless := rawMessageChunks(text, sizes), rawMessageChunks(strings.Repeat("x", len(text)), sizes)

		a.exchange(foreign[0]).wait().ok()
		b.exchange(foreign[1]).wait().fails(apps.NotPermitted, "first chunk")

		// The app refuses a start in mid-message, and older ones then go on with the earlier message.
		expect(t, "status", a.exchange(harmless[0]).wait().ok()["status"], "6980")
		a.exchange(foreign[1]).wait().fails(apps.NotPermitted, "first chunk")

		expect(t, "status", a.exchange(harmless[0]).wait().ok()["status"], "9000")
		b.exchange("e002000015" + ethereumPath).wait().ok()
		expect(t, "status", b.exchange(foreign[0]).wait().ok()["status"], "9000")
		a.exchange(foreign[1]).wait().fails(apps.NotPermitted, "first chunk")
	})
}

// rawText is how a chain's app takes a text to sign: the start, and the headers of the chunks.
var rawText = map[string]struct{ start, more, last, prefix string }{
	"TON":  {"e009000319" + tonPath, "e0090002", "e0090000", "\x75\x4b\xf9\x1b\x00\x00\x00\x00\x65\x53\xf1\x00"},
	"Flow": {"33020000162c0000801b0200800000008000000000000000000303", "33020100", "33021000", ""},
}

func rawTextChunks(app, text string, size int) []string {
	format := rawText[app]
	apdus, chunks := []string{format.start}, slices.Collect(slices.Chunk([]byte(format.prefix+text), size))
	for i, chunk := range chunks {
		header := format.more
		if i == len(chunks)-1 {
			header = format.last
		}
		apdus = append(apdus, fmt.Sprintf("%s%02x%x", header, len(chunk), chunk))
	}
	return apdus
}

// exchangeAll sends APDUs one by one, and returns the first error or the last answer.
func (p *tab) exchangeAll(apdus []string) (last answer) {
	for _, apdu := range apdus {
		if last = p.exchange(apdu).wait(); last.Error != nil {
			break
		}
	}
	return last
}

func TestRawTextIsBoundOnTONAndFlow(t *testing.T) {
	const phrase = " wants you to sign in with your Flow account:"
	for app := range rawText {
		bubble(t, func(t *testing.T) {
			f := signInFixture(t, app)
			site, other := f.open(dapp), f.open(dapp)
			site.call("apdu.batch", object{"apdus": rawTextChunks(app, "bank.example"+phrase, 9)}).fails(apps.NotPermitted, "bank.example")
			f.expectUntouched()
			for _, size := range []int{1, 5, 12, 30, 255} {
				site.exchangeAll(rawTextChunks(app, "bank.example"+phrase, size)).fails(apps.NotPermitted, "bank.example")
				for _, text := range []string{"hello", "dapp.example" + phrase} {
					expect(t, app+" signs "+text, site.exchangeAll(rawTextChunks(app, text, size)).ok()["status"], "9000")
				}
			}
			foreign := rawTextChunks(app, "bank.example"+phrase, 40)
			site.exchangeAll(foreign[:2]).ok()
			other.exchangeAll(foreign[2:]).fails(apps.NotPermitted, "first chunk")
			expect(t, "with any-domain", f.open(wallet).exchangeAll(foreign).ok()["status"], "9000")
		})
	}
}

func TestAnotherCoinsCommandIsKnownByTheRunningApp(t *testing.T) {
	const siaChunk = "e008800003010203"
	f := signInFixture(t, "Ethereum")
	site := f.open(dapp)
	site.exchange(siaChunk).wait().fails(apps.NotPermitted)
	f.ledger.Tamper(func(command []byte, reports [][]byte) [][]byte {
		reply := "\x90\x00"
		if command[0] == 0xB0 {
			reply = "\x01\x03Sia\x051.0.0\x01\x00\x90\x00"
		}
		reports, _ = framing.HID(binary.BigEndian.Uint16(reports[0])).Split([]byte(reply))
		return reports
	})
	expect(t, "status", site.exchange(siaChunk).wait().ok()["status"], "9000")
	site.call("apdu.batch", object{"apdus": []string{"b0a7000000", siaChunk}}).fails(apps.NotPermitted)
}
