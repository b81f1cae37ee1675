package bridge

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

// The simulator's keys, as ethers derives them and as real firmware gave them.
const (
	firstPath     = "44'/60'/0'/0/0"
	secondPath    = "44'/60'/1'/0/0"
	secondAddress = "0x463e4e114AA57F54f2Fd2C3ec03572C6f75d84C2"
	firstTONPath  = "44'/607'/0'/0'/0'/0'"
	firstTONKey   = "9aff66dcc01b79787f6038c8070b8f7b9f27e381297c846a59f743bb075ed61c"
	firstTONV3    = "0:ddbb22e41dd9660128321895d4cfff5128e03d6c7e6fd704cf7d5b5be8e59b31"
	firstFlowPath = "44'/539'/0'/0/0"
	flowPayer     = "0xf8d6e0586b0a20c7"
)

var secondAccount = object{"path": secondPath, "address": secondAddress}

func (p *tab) askAccounts(params object) asking {
	p.t.Helper()
	return p.question(p.send("account.request", params))
}

// choose answers a question about accounts.
func (f *fixture) choose(q asking, fields object) answer {
	f.t.Helper()
	page, token := f.show(q)
	pass(time.Second)
	return page.call("consent.answer", overlaid(object{"id": q.id, "token": token, "decision": "always"}, fields))
}

// give has a site ask for accounts, and the user choose them.
func (f *fixture) give(site *tab, chain string, accounts ...object) {
	f.t.Helper()
	q := site.askAccounts(object{"chain": chain, "change": true})
	f.choose(q, object{"accounts": accounts}).ok()
	q.wait().ok()
}

func (a answer) addresses() string {
	a.t.Helper()
	var all []string
	for _, account := range a.ok()["accounts"].([]any) {
		all = append(all, account.(object)["address"].(string))
	}
	return strings.Join(all, " ")
}

var onEthereum = object{"chain": "ethereum"}

func TestSiteGetsTheChosenAccountAndLearnsNothingBefore(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		q := site.askAccounts(onEthereum)
		f.show(q)
		expect(t, "before the choice", site.call("account.list", onEthereum).addresses(), "")
		f.expectUntouched()
		f.choose(q, nil).fails(apps.InvalidRequest, "at least 1")
		f.choose(q, object{"accounts": []object{{"path": firstPath, "address": secondAddress}}}).fails(apps.WrongAccount)
		expect(t, "heard before the choice", len(site.heard("request.progress"))+len(site.heard("access.changed")), 0)

		f.choose(q, object{"accounts": []object{secondAccount}}).ok()
		expect(t, "result", string(q.wait().Result), `{"accounts":[{"chain":"ethereum","path":"`+secondPath+`","address":"`+secondAddress+`"}]}`)
		expect(t, "signer", site.call("ethereum.signMessage", hello).ok()["from"], secondAddress)
		expect(t, "by another spelling", site.call("ethereum.getAddress", object{"path": "m/44h/60H/01’/0/0"}).ok()["address"], secondAddress)
		site.call("ethereum.signMessage", object{"text": siwe("bank.example")}).fails(apps.NotPermitted, "another site")
		site.call("ton.getAddress", nil).fails(apps.NotPermitted)
		expect(t, "devices", len(site.call("device.list", nil).list()), 1)
		site.sendText("7", padded(5000)).wait().ok()

		f.bus.Unplug(f.ledger)
		expect(t, "after a reload", f.open(stranger).call("account.request", onEthereum).addresses(), secondAddress)
		expect(t, "another site's", f.open("https://other.example").call("account.list", onEthereum).addresses(), "")
	})
}

func TestChoiceForOnceEndsWithItsConnection(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		f.give(site, "ethereum", secondAccount)
		q := site.askAccounts(object{"chain": "ethereum", "change": true})
		f.choose(q, object{"decision": "once", "accounts": []object{{"path": firstPath}}}).ok()
		expect(t, "here", q.wait().addresses(), firmwareAddress)
		expect(t, "elsewhere", f.open(stranger).call("account.list", onEthereum).addresses(), secondAddress)

		q = site.askAccounts(object{"chain": "ethereum", "change": true})
		f.decide(q, "refuse").ok()
		q.wait().fails(apps.NotPermitted, "refused")
		expect(t, "after a refusal", site.call("account.list", onEthereum).addresses(), firmwareAddress)
	})
}

func TestChooserLivesWhileItIsUsed(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		q := site.askAccounts(onEthereum)
		page, _ := f.show(q)
		for range 10 {
			pass(time.Minute)
			page.call("consent.get", object{"id": q.id, "renew": true}).ok()
		}
		expect(t, "ended while in use", q.done(), false)
		q.wait().fails(apps.Timeout)
	})
}

func TestUntouchedChooserEndsThoughItsPageLooksAgain(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		q := site.askAccounts(onEthereum)
		page, _ := f.show(q)
		pass(90 * time.Second)
		page.call("consent.get", object{"id": q.id}).ok()
		pass(time.Minute)
		expect(t, "ended", q.done(), true)
		q.wait().fails(apps.Timeout)
	})
}

func TestLosingAnAccountEndsItsRequests(t *testing.T) {
	for method, params := range map[string]object{
		"sites.revoke":      {"origin": stranger},
		"sites.setAccounts": {"origin": stranger, "chain": "ethereum", "accounts": []object{}},
		"account.forget":    onEthereum,
	} {
		consentTest(t, func(t *testing.T, f *fixture, site *tab) {
			f.give(site, "ethereum", secondAccount)
			f.ledger.SetMode(simulator.Ask)
			signing := site.send("ethereum.signMessage", hello)
			pass(time.Second)
			f.open(map[bool]string{true: stranger, false: ownOrigin}[method == "account.forget"]).call(method, params).ok()
			signing.wait().fails(apps.NotPermitted, "revoked")
			expect(t, method, fmt.Sprint(site.heard("access.changed")[1:]), "[map[accounts:[] scopes:[]]]")
			site.call("ethereum.getAddress", nil).fails(apps.NotPermitted)
		})
	}
}

func TestChangingAChoiceEndsTheOldAccountsRequests(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		f.give(site, "ethereum", secondAccount, object{"path": firstPath})
		f.ledger.SetMode(simulator.Ask)
		signing := site.send("ethereum.signMessage", hello)
		pass(time.Second)
		// The site still has an account of that chain, so it may still call the method.
		expect(t, "error", f.server.keeper.Replace(stranger, f.chosenFor(stranger)[1:]), nil)
		press(t, f.ledger, simulator.Approve)
		signing.wait().fails(apps.NotPermitted, "revoked")
	})
}

func (f *fixture) chosenFor(origin string) []sites.Account {
	f.t.Helper()
	return decode[sites.Rights](f.t, f.open(origin).call("account.list", onEthereum).Result).Accounts
}

func TestChoiceForAlwaysReplacesOneForOnce(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		f.choose(site.askAccounts(onEthereum), object{"decision": "once", "accounts": []object{{"path": firstPath}}}).ok()
		f.give(f.open(stranger), "ethereum", secondAccount)
		expect(t, "in the first tab", site.call("account.list", onEthereum).addresses(), secondAddress)
	})
}

func TestChoiceIsNotStoredForASiteThatLeftWhileItWasRead(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		f.ledger.SetMode(simulator.Ask)
		q := site.askAccounts(onEthereum)
		page, token := f.show(q)
		pass(time.Second)
		answering := page.send("consent.answer", object{"id": q.id, "token": token, "decision": "always", "accounts": []object{secondAccount}})
		pass(time.Second)
		site.close()
		press(t, f.ledger, simulator.Approve) // opens the app
		answering.wait().fails(apps.InvalidRequest, "has ended")
		expect(t, "accounts", len(f.chosenFor(stranger)), 0)
	})
}

func TestRevokingEndsTheReadingOfADefaultAccount(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, _ *tab) {
		f.ledger.SetMode(simulator.Ask)
		asking := f.open(dapp).send("account.request", onEthereum)
		pass(time.Second)
		f.open(ownOrigin).call("sites.revoke", object{"origin": dapp}).ok()
		press(t, f.ledger, simulator.Approve) // opens the app
		asking.wait().fails(apps.NotPermitted, "revoked")
	})
}

func TestHomePageChangesAChoice(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		home, change := f.open(ownOrigin), object{"origin": stranger, "chain": "ethereum", "accounts": []object{{"path": firstPath}}}
		home.call("sites.setAccounts", change).fails(apps.InvalidRequest, "no longer")
		f.give(site, "ethereum", secondAccount)
		home.call("sites.setAccounts", change).ok()
		expect(t, "address", site.call("ethereum.getAddress", nil).ok()["address"], firmwareAddress)
		site.call("ethereum.getAddress", object{"path": secondPath}).fails(apps.NotPermitted)
		var events []string
		for _, event := range home.call("activity.list", nil).list() {
			events = append(events, fmt.Sprint(event["site"] == stranger, " ", event["method"], " ", event["outcome"]))
		}
		expect(t, "activity", strings.Join(events, ", "), "true ethereum.getAddress not-permitted, true ethereum.getAddress ok, true account.request ok")
	})
}

func TestStrangersCannotFlushTheActivity(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		f.open(dapp).call("ethereum.getAddress", nil).ok()
		for range 200 {
			site.call("ton.getAddress", nil).fails(apps.NotPermitted)
		}
		events := f.open(ownOrigin).call("activity.list", nil).list()
		expect(t, "events", len(events), 21)
		expect(t, "the oldest", events[20]["site"], dapp)
	})
}

func TestScopeKeepsEveryPathUntilItIsDropped(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, _ *tab) {
		site := f.open(dapp)
		expect(t, "unasked", site.call("account.request", onEthereum).addresses(), firmwareAddress)
		expect(t, "stored", site.call("account.list", onEthereum).addresses(), "")
		site.call("flow.setSlot", object{"slot": 3, "address": flowPayer}).ok()
		expect(t, "Flow's default", site.call("account.request", object{"chain": "flow"}).addresses(), flowPayer)

		f.give(site, "ethereum", secondAccount)
		expect(t, "default", site.call("ethereum.getAddress", object{"chainCode": true}).ok()["address"], firmwareAddress)
		expect(t, "wider", fmt.Sprint(f.open(ownOrigin).call("sites.list", nil).list()[0]["wider"]), "[ethereum raw]")

		q := site.askAccounts(object{"chain": "ethereum", "change": true})
		f.choose(q, object{"accounts": []object{secondAccount}, "dropWider": true}).ok()
		expect(t, "accounts", q.wait().addresses(), secondAddress)
		expect(t, "scopes", fmt.Sprint(site.call("bridge.info", nil).ok()["scopes"]), "[ton flow iota]")
		site.call("ethereum.getAddress", object{"path": firstPath}).fails(apps.NotPermitted)
	})
}

func TestTONAccountBringsItsWalletAndNetwork(t *testing.T) {
	consentTest(t, func(t *testing.T, f *fixture, site *tab) {
		q, v3 := site.askAccounts(object{"chain": "ton"}), object{"path": firstTONPath, "wallet": "v3R2"}
		f.choose(q, object{"accounts": []object{overlaid(v3, object{"testnet": true})}}).fails(apps.InvalidRequest, "testnet")
		f.choose(q, object{"accounts": []object{{"path": "44'/607'/1'/0'/0'/0'"}}}).fails(apps.InvalidRequest, "testnet")
		f.choose(q, object{"accounts": []object{v3, {"path": firstTONPath}}}).fails(apps.InvalidRequest, "at most 1")
		f.choose(q, object{"accounts": []object{{"path": firstTONPath, "wallet": "v3R2"}}}).ok()
		account := q.wait().ok()["accounts"].([]any)[0].(object)
		expect(t, "account", fmt.Sprint(account["rawAddress"], account["publicKey"]), firstTONV3+firstTONKey)
		signed := site.call("ton.signProof", object{"payload": "x"}).ok()
		expect(t, "signer", fmt.Sprint(signed["rawAddress"], signed["stateInit"]), fmt.Sprint(firstTONV3, account["stateInit"]))
	})
}

func TestAnotherKeyIsNoticedBeforeAnyPrompt(t *testing.T) {
	otherTON, otherFlow := strings.Repeat("11", 32), strings.Repeat("11", 64)
	dir := t.TempDir()
	expect(t, "store", sites.Open(dir).Update(stranger, func(r sites.Rights) sites.Rights {
		path, _ := apps.ParsePath(firstPath)
		return sites.Rights{Accounts: []sites.Account{{Chain: "ethereum", Path: path, Address: secondAddress}}}
	}), nil)
	f := simulate(t, simulator.Reject, withStore(dir)) // so a prompt would give "rejected"
	for _, method := range []string{
		"ethereum.signMessage", "ethereum.signTransaction", "ethereum.signTypedData",
		"ton.signProof", "ton.signTransfer", "ton.signData", "flow.signMessage", "flow.signTransaction",
	} {
		chain, _, _ := strings.Cut(method, ".")
		f.launch(map[string]string{"ethereum": "Ethereum", "ton": "TON", "flow": "Flow"}[chain])
		stated := map[string]object{"ethereum": {"from": secondAddress}, "ton": {"publicKey": otherTON}, "flow": {"publicKey": otherFlow}}[chain]
		f.open(dapp).call(method, validParams(method)).fails(apps.Rejected)
		f.open(dapp).call(method, overlaid(validParams(method), stated)).fails(apps.WrongAccount, "passphrase")
	}
	f.launch("Ethereum")
	site := f.open(stranger)
	for _, params := range []object{nil, {"confirm": true}} {
		a := site.call("ethereum.getAddress", params)
		a.fails(apps.WrongAccount)
		expect(t, "the other address is told", strings.Contains(a.raw, firmwareAddress[2:]), false)
	}
	site.call("ethereum.signMessage", object{"text": "hello", "from": firmwareAddress}).fails(apps.WrongAccount)
	site.call("ethereum.signMessage", object{"text": "hello", "from": "0x12"}).fails(apps.InvalidRequest, `"from"`)
}
