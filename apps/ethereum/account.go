package ethereum

import (
	"context"
	"encoding/binary"
	"strings"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
	"apdubridge/internal/expected"
)

const maxPathSize = 10

// Account is the public side of the key at a path.
type Account struct {
	Address   Address
	PublicKey []byte // uncompressed, 65 bytes
	ChainCode []byte // only if asked for
}

// AccountOptions says how to get an Account.
type AccountOptions struct {
	Confirm   bool // show the address, and wait for the user
	ChainCode bool
	ChainID   uint64 // if not zero, the prompt names that network
}

// Account returns the account at path. The request also ends any transaction
// or message that was left half-way, so every signing starts with it.
//
//	E0 02 confirm chainCode | path, [chain id u64]  →  65, key[65], 40, address in ASCII[40], [chain code[32]]
func (a *App) Account(ctx context.Context, path apps.Path, options AccountOptions) (Account, error) {
	if len(path) == 0 || len(path) > maxPathSize {
		return Account{}, client.Invalid("A path has 1 to %d elements, not %d.", maxPathSize, len(path))
	}
	apdu, wait := a.addressCommand(path, options)
	reply, err := a.call(ctx, apdu, wait, nil)
	if options.ChainCode && apps.StatusOf(err) == statusBadParameter {
		return Account{}, errNoChainCode
	}
	if err != nil {
		return Account{}, err
	}
	account, ok := parseAccount(reply)
	switch {
	case !ok:
		return Account{}, client.Garbled("address")
	case !options.ChainCode:
		account.ChainCode = nil
	case account.ChainCode == nil:
		return Account{}, errNoChainCode
	}
	return account, expected.Check(ctx, account.Address[:])
}

func (a *App) addressCommand(path apps.Path, options AccountOptions) (framing.APDU, apps.Wait) {
	apdu, wait := command(insAddress, 0, 0, path.BigEndian()), apps.Immediate
	if options.Confirm {
		apdu.P1, wait = 1, apps.Prompt
	}
	if options.ChainCode {
		apdu.P2 = 1
	}
	if options.ChainID != 0 && a.knowsVersion() {
		apdu.Data = binary.BigEndian.AppendUint64(apdu.Data, options.ChainID)
	}
	return apdu, wait
}

var errNoChainCode = apps.Errorf(apps.Unsupported, "This Ethereum app is too old to give a chain code. Update it with Ledger Live.")

// parseAccount accepts a reply only if its address is that of its key.
func parseAccount(reply []byte) (account Account, ok bool) {
	encoded, rest := client.CutCounted(reply)
	stated, chainCode := client.CutCounted(rest)
	key, err := secp256k1.ParsePubKey(encoded)
	if err != nil || (len(chainCode) != 0 && len(chainCode) != wordSize) {
		return Account{}, false
	}
	account = Account{Address: addressOf(key), PublicKey: key.SerializeUncompressed()}
	if len(chainCode) != 0 {
		account.ChainCode = chainCode
	}
	// The first app's specification leaves open whether the address is text.
	return account, strings.EqualFold(string(stated), account.Address.String()[2:]) || string(stated) == string(account.Address[:])
}
