package methods

import (
	"apdubridge/apps"
	"apdubridge/apps/ton"
)

// The lists of TON accounts.
const (
	tonV4        = "v4R2"
	tonV3        = "v3R2"
	tonTestnetV4 = "testnet-v4R2"
	tonTestnetV3 = "testnet-v3R2"
)

// tonPath is 44'/607'/network'/0'/index'/0'. Ledger Live and Tonkeeper agree on it for the mainnet.
// The testnet has keys of its own, since what is signed for it is valid on the mainnet too.
func tonPath(list string, index uint32) apps.Path {
	path := ton.DefaultWallet().Path
	path[4] = index | apps.Hardened
	if list == tonTestnetV4 || list == tonTestnetV3 {
		path[2] = 1 | apps.Hardened
	}
	return path
}

// tonPlaces returns the accounts to list, still without their addresses.
func tonPlaces(p listParams) (places []listedAccount, err error) {
	if p.Path != nil {
		wallet := ton.DefaultWallet()
		wallet.Path = *p.Path
		return []listedAccount{{Path: *p.Path, Wallet: ton.V4R2}, {Path: *p.Path, Wallet: ton.V3R2}}, wallet.Check()
	}
	lists, err := p.wanted(tonV4, tonV3, tonTestnetV4, tonTestnetV3)
	for _, list := range lists {
		contract := ton.V4R2
		if list == tonV3 || list == tonTestnetV3 {
			contract = ton.V3R2
		}
		for index := p.From; index < p.From+accountsAtOnce; index++ {
			places = append(places, listedAccount{List: list, Index: index, Path: tonPath(list, index), Wallet: contract})
		}
	}
	return places, err
}

func listTONAccounts(c chainCall, p listParams) ([]listedAccount, error) {
	accounts, err := tonPlaces(p)
	if err != nil {
		return nil, err
	}
	return withApp(c, p.target, ton.Name, ton.Open, func(app *ton.App) ([]listedAccount, error) {
		keys := map[string][]byte{} // one key serves both contracts
		for i, place := range accounts {
			wallet := ton.DefaultWallet()
			wallet.Path, wallet.Contract, wallet.Testnet = place.Path, place.Wallet, place.Path[2] == 1|apps.Hardened
			var account ton.Account
			if key, known := keys[place.Path.String()]; known {
				account, err = wallet.Account(key)
			} else {
				account, err = app.Account(c.ctx, wallet)
			}
			if err != nil {
				return nil, err
			}
			keys[place.Path.String()] = account.PublicKey
			accounts[i].Address, accounts[i].Testnet = account.Address.String(), wallet.Testnet
		}
		return accounts, nil
	})
}
