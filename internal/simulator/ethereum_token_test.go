package simulator

import (
	"fmt"
	"strings"
	"testing"

	"apdubridge/apps/ethereum"
	"apdubridge/framing"
	"apdubridge/internal/testkit/recordings"
)

// The screens are those recorded from the real app, between From and Max fees.
func TestReplayEthereumTokenCalls(t *testing.T) {
	const party = " 0x999E97B28F323804378F6D2Ff32efa3fF7A17AEA}"
	screens := map[string]string{
		"erc20-approve-unlimited":               "[{Approve Unlimited USDC} {Approve to" + party + "]",
		"erc20-approve-usdt-chain-1":            "[{Approve 25 USDT} {Approve to" + party + "]",
		"erc20-bad-descriptor-then-tx-blind-on": "[]",
		"erc20-descriptor-of-another-chain":     "[{Send 25 USDC} {To" + party + "]",
		"erc20-stale-ticker":                    "[{Send 1 WETH} {To" + party + "][{Send 0.000000000025 WETH} {To" + party + "]",
		"erc20-transfer-usdc-chain-1":           "[{Send 25 USDC} {To" + party + "]",
		"erc20-transfer-usdc-chain-8453":        "[{Send 25 USDC} {To" + party + "]",
		"erc20-transfer-usdt-chain-137":         "[{Send 25 USDT} {To" + party + "]",
	}
	for _, c := range recordings.Load(t, "clear-signing") {
		name, _ := strings.CutPrefix(c.Name, "ethereum-1.22.0/")
		if c.Source.App != ethereum.Name || !strings.HasPrefix(name, "erc20-") {
			continue
		}
		repeat(t, c)
		handle, shown := ethereumApps()[0].start(&storage{Settings: Settings{BlindSigning: c.Settings.BlindSigning}}), ""
		for _, exchange := range c.Exchanges {
			apdu, _ := framing.ParseAPDU(exchange.Command)
			if a := handle(apdu); a.approve != nil {
				shown += fmt.Sprint(a.fields[1 : len(a.fields)-2])
			}
		}
		if shown != screens[name] {
			t.Errorf("%s shows %s", name, shown)
		}
	}
}
