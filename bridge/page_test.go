package bridge

import (
	"fmt"
	"testing"

	"apdubridge/apps"
	"apdubridge/framing"
	"apdubridge/internal/simulator"
)

// What ethers 6 derives from the simulator's recovery phrase.
var ethersAddresses = map[string]string{
	"44'/60'/0'/0/0": "0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D",
	"44'/60'/1'/0/0": "0x463e4e114AA57F54f2Fd2C3ec03572C6f75d84C2",
	"44'/60'/4'/0/0": "0x3E7A0B54B2A1e752122f464522A75aFf35Ad985a",
	"44'/60'/5'/0/0": "0x163FF905faddF0d38b8Ef19CfCAfCe6F25D42d24",
	"44'/60'/0'/0/1": "0xd692Cb1346262F584D17B4B470954501f6715a82",
	"44'/60'/0'/0/4": "0x766aedBf5FC4366Fe48D49604CAE12Ba11630A60",
	"44'/60'/0'/0/9": "0xe0EA7FbA9Dc2d1901529CA45d5c2daD908F408E2",
	"44'/61'/0'/0/0": "0x97E22bAc30AAbC10fBEf472B3513812fc717B2fD",
	"44'/60'/0'/0":   "0xfe984369CE3919aA7Bb4f431082D027b4f8ed70c",
	"44'/60'/0'/4":   "0x483B5f230D3206CD8cB751d615211f2B96Bc4488",
	"44'/60'/0'/999": "0x3C99730Bb5A4CE75233AE5dbbd91610276798cA8",
}

func expectListed(t *testing.T, row object, list, path string) {
	t.Helper()
	expect(t, "list, path and address", fmt.Sprint(row["list"], " ", row["path"], " ", row["address"]), list+" "+path+" "+ethersAddresses[path])
}

func (f *fixture) countSent(ins byte) (count int) {
	for _, apdu := range f.sent() {
		if apdu.CLA == 0xE0 && apdu.INS == ins {
			count++
		}
	}
	return count
}

func TestEthereumListsCostSixKeyReads(t *testing.T) {
	f := simulate(t, simulator.Approve)
	home := f.open(ownOrigin)
	rows := home.call("page.listAccounts", object{"chain": "ethereum"}).list()
	if reads := f.countSent(0x02); len(rows) != 15 || reads > 6 {
		t.Fatalf("%d accounts for %d key reads, want 15 for at most 6", len(rows), reads)
	}
	expectListed(t, rows[0], "ledger-live", "44'/60'/0'/0/0")
	expectListed(t, rows[1], "ledger-live", "44'/60'/1'/0/0")
	expectListed(t, rows[4], "ledger-live", "44'/60'/4'/0/0")
	expectListed(t, rows[5], "metamask", "44'/60'/0'/0/0")
	expectListed(t, rows[6], "metamask", "44'/60'/0'/0/1")
	expectListed(t, rows[9], "metamask", "44'/60'/0'/0/4")
	expectListed(t, rows[10], "legacy", "44'/60'/0'/0")
	expectListed(t, rows[14], "legacy", "44'/60'/0'/4")

	more := func(list string, from int) []object {
		return home.call("page.listAccounts", object{"chain": "ethereum", "list": list, "from": from}).list()
	}
	expectListed(t, more("ledger-live", 5)[0], "ledger-live", "44'/60'/5'/0/0")
	expectListed(t, more("metamask", 5)[4], "metamask", "44'/60'/0'/0/9")
	expectListed(t, more("legacy", 995)[4], "legacy", "44'/60'/0'/999")
	typed := home.call("page.listAccounts", object{"chain": "ethereum", "path": " m/44h/60h/5h/0/0"}).list()
	expectListed(t, typed[0], "", "44'/60'/5'/0/0")
	ofAnotherApp := home.call("page.listAccounts", object{"chain": "ethereum", "path": "44'/61'/0'/0/0"}).list()
	expectListed(t, ofAnotherApp[0], "", "44'/61'/0'/0/0")
}

// onChainCode changes the reports of the replies that hold a chain code.
func onChainCode(ledger *simulator.Device, change func(reports [][]byte) [][]byte) {
	ledger.Tamper(func(command []byte, reports [][]byte) [][]byte {
		if apdu, _ := framing.ParseAPDU(command); apdu.CLA == 0xE0 && apdu.INS == 0x02 && apdu.P2 == 1 {
			return change(reports)
		}
		return reports
	})
}

func TestDamagedChainCodeListsNoAddress(t *testing.T) {
	f := simulate(t, simulator.Approve)
	onChainCode(f.ledger, func(reports [][]byte) [][]byte {
		reports[2][10] ^= 1
		return reports
	})
	f.open(ownOrigin).call("page.listAccounts", object{"chain": "ethereum"}).fails(apps.DeviceError, "do not fit")
}

func TestAppWithoutChainCodeListsOnRequest(t *testing.T) {
	bubble(t, func(t *testing.T) {
		f := simulate(t, simulator.Approve)
		onChainCode(f.ledger, func(reports [][]byte) [][]byte {
			copy(reports[0][5:], []byte{0, 2, 0x6B, 0x00}) // a length, and the status for a bad P2
			return reports[:1]
		})
		home := f.open(ownOrigin)
		first := home.call("page.listAccounts", object{"chain": "ethereum"}).list()
		expect(t, "accounts", len(first), 5)
		expectListed(t, first[4], "ledger-live", "44'/60'/4'/0/0")
		expectListed(t, home.call("page.listAccounts", object{"chain": "ethereum", "list": "legacy"}).list()[4], "legacy", "44'/60'/0'/4")
	})
}

func TestTONListsKeepTheTestnetOnItsOwnPaths(t *testing.T) {
	f := simulate(t, simulator.Approve)
	home := f.open(ownOrigin)
	rows := home.call("page.listAccounts", object{"chain": "ton"}).list()
	expect(t, "accounts", len(rows), 20)
	expect(t, "key reads", f.countSent(0x05), 10)
	for i, row := range rows {
		network := i / 10
		expect(t, "path", row["path"], any(fmt.Sprintf("44'/607'/%d'/0'/%d'/0'", network, i%5)))
		expect(t, "wallet", row["wallet"], any([]string{"v4R2", "v3R2"}[i/5%2]))
		expect(t, "testnet", row["testnet"] == true, network == 1)
		alone := home.call("ton.getAddress", object{"path": row["path"], "wallet": row["wallet"], "testnet": network == 1}).ok()
		expect(t, "address", row["address"], alone["address"])
	}
	typed := home.call("page.listAccounts", object{"chain": "ton", "path": "44'/607'/1'/0'/4'/0'"}).list()
	expect(t, "a typed path", fmt.Sprint(typed[0]["address"], typed[1]["address"]), fmt.Sprint(rows[14]["address"], rows[19]["address"]))
}

func TestBadListRequestsReachNoDevice(t *testing.T) {
	f := simulate(t, simulator.Approve)
	home := f.open(ownOrigin)
	for word, params := range map[string]object{
		`"chain"`:     {"chain": "flow"},
		"ledger-live": {"chain": "ethereum", "list": "v4R2"},
		"v4R2":        {"chain": "ton", "list": "legacy"},
		"1000":        {"chain": "ethereum", "from": 1 << 31},
		"either":      {"chain": "ethereum", "list": "legacy", "path": "44'/60'/0'"},
		"44'/607'":    {"chain": "ton", "path": "44'/607'"},
	} {
		home.call("page.listAccounts", params).fails(apps.InvalidRequest, word)
	}
	f.expectUntouched()
}

func TestHomePageGetsTheFindings(t *testing.T) {
	f := simulate(t, simulator.Approve, func(c *Config) {
		c.Doctor = func() []Finding { return []Finding{{Verdict: "fail", Topic: "USB", Text: "Missing."}} }
	})
	findings := f.open(ownOrigin).call("page.doctor", nil).list()
	expect(t, "findings", fmt.Sprint(findings), "[map[text:Missing. topic:USB verdict:fail]]")
	expect(t, "without a doctor", len(start(t, Config{}).open(ownOrigin).call("page.doctor", nil).list()), 0)
}
