package ton

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"slices"

	"github.com/xssnick/tonutils-go/ton/wallet"
	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

const (
	coinType         = 607
	defaultPath      = "44'/607'/0'/0'/0'/0'"
	defaultSubwallet = 698983191

	p2Testnet     = 0x01
	p2Masterchain = 0x02
	p2Spec        = 0x04
)

// Contract is the version of a wallet's smart contract.
type Contract string

// The contracts that the app signs for.
const (
	V4R2 Contract = "v4R2"
	V3R2 Contract = "v3R2"
)

var contracts = map[Contract]wallet.Version{V4R2: wallet.V4R2, V3R2: wallet.V3R2}

// Wallet picks one of the wallets that a device controls. Start from DefaultWallet.
type Wallet struct {
	Path        apps.Path
	Contract    Contract
	SubwalletID uint32
	Masterchain bool
	// Testnet changes how the address is written, and nothing that is signed.
	Testnet bool
}

// DefaultWallet returns the first account of Ledger Live and Tonkeeper.
func DefaultWallet() Wallet {
	path, _ := apps.ParsePath(defaultPath)
	return Wallet{Path: path, Contract: V4R2, SubwalletID: defaultSubwallet}
}

// Check refuses a wallet that no device has.
func (w Wallet) Check() error {
	if _, known := contracts[w.Contract]; !known {
		return client.Invalid("The wallet %.20q is not one that the TON app signs for. Use v4R2 or v3R2.", w.Contract)
	}
	return checkPath(w.Path)
}

// checkPath is strict, as the app refuses some bad paths only after the user has approved.
func checkPath(path apps.Path) error {
	soft := slices.ContainsFunc(path, func(element uint32) bool { return element&apps.Hardened == 0 })
	if soft || len(path) < 3 || len(path) > 10 || !path.IsCoin(coinType) {
		return client.Invalid("A TON path starts with 44'/607' and has 3 to 10 elements, all hardened. Write the path like %s.", defaultPath)
	}
	return nil
}

// Account is a wallet with its key.
type Account struct {
	Address   Address // not bounceable, as the device shows it
	PublicKey ed25519.PublicKey
	StateInit Cell
}

// Account works out the address of the wallet that key controls. It needs no device, and ignores Path.
func (w Wallet) Account(key ed25519.PublicKey) (Account, error) {
	if len(key) != ed25519.PublicKeySize {
		return Account{}, client.Garbled("public key")
	}
	state, err := wallet.GetStateInit(key, contracts[w.Contract], w.SubwalletID)
	if err != nil {
		return Account{}, w.Check() // only the contract can be at fault
	}
	root := cell.BeginCell().MustStoreUInt(0b00110, 5).MustStoreRef(state.Code).MustStoreRef(state.Data).EndCell()
	address := Address{Hash: [32]byte(root.Hash()), Friendly: true, Testnet: w.Testnet}
	if w.Masterchain {
		address.Workchain = -1
	}
	return Account{Address: address, PublicKey: key, StateInit: Cell{root: root}}, nil
}

// isUsual reports whether the app assumes this contract and subwallet unless it is told.
func (w Wallet) isUsual() bool { return w.Contract == V4R2 && w.SubwalletID == defaultSubwallet }

// command starts a command that shows the wallet's address.
//
//	E0 ins 01 flags | PATH, [SPEC]
func (w Wallet) command(ins byte) framing.APDU {
	apdu := framing.APDU{INS: ins, P1: p1Confirm, Data: w.Path.BigEndian()}
	if w.Testnet {
		apdu.P2 |= p2Testnet
	}
	if w.Masterchain {
		apdu.P2 |= p2Masterchain
	}
	if !w.isUsual() {
		apdu.P2 |= p2Spec
		apdu.Data = wire(apdu.Data).flag(w.Contract == V3R2).u32(w.SubwalletID)
	}
	return apdu
}

func (a *App) canShow(w Wallet) error {
	if w.isUsual() {
		return nil
	}
	return a.needs(withWalletSpec, "Showing the address of a v3R2 wallet or of another subwalletId")
}

// Account returns a wallet's address and key, without a prompt.
func (a *App) Account(ctx context.Context, w Wallet) (Account, error) {
	if err := w.Check(); err != nil {
		return Account{}, err
	}
	key, err := a.publicKey(ctx, w.Path)
	if err != nil {
		return Account{}, err
	}
	return w.Account(key)
}

// ConfirmAccount is Account, once the user has approved the address on the screen.
//
//	E0 05 01 flags | PATH, [SPEC]  →  key[32]
func (a *App) ConfirmAccount(ctx context.Context, w Wallet) (Account, error) {
	if err := cmp.Or(w.Check(), a.canShow(w)); err != nil {
		return Account{}, err
	}
	key, err := a.call(ctx, w.command(insPublicKey), apps.Prompt)
	if err != nil {
		return Account{}, err
	}
	return w.Account(key)
}
