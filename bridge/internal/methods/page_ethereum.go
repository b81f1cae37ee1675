package methods

import (
	"crypto/hmac"
	"crypto/sha512"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"
	"golang.org/x/crypto/sha3"

	"apdubridge/apps"
	"apdubridge/apps/ethereum"
)

// The lists of Ethereum accounts.
const (
	ledgerLiveList = "ledger-live" // 44'/60'/n'/0/0
	metaMaskList   = "metamask"    // 44'/60'/0'/0/n
	legacyList     = "legacy"      // 44'/60'/0'/n
)

// sharedDepth is the length of 44'/60'/0', below which MetaMask's and the legacy paths are not hardened.
const sharedDepth = 3

var errDerivation = apps.Errorf(apps.DeviceError, "The Ledger's keys do not fit each other. Check the cable and try again.")

func ethereumPath(list string, index uint32) apps.Path {
	path := ethereum.DefaultPath()
	switch list {
	case ledgerLiveList:
		path[2] = index | apps.Hardened
	case metaMaskList:
		path[4] = index
	case legacyList:
		path = append(path[:sharedDepth], index)
	}
	return path
}

func listEthereumAccounts(c chainCall, p listParams) ([]listedAccount, error) {
	lists, err := p.wanted(ledgerLiveList, metaMaskList, legacyList)
	if err != nil {
		return nil, err
	}
	return ethereumApp(c, p.target, givenOr(p.Path, ethereum.DefaultPath()), func(app *ethereum.App) ([]listedAccount, error) {
		keys := &ethereumKeys{call: c, app: app, addresses: map[string]ethereum.Address{}}
		if p.Path != nil {
			address, err := keys.read(*p.Path)
			return []listedAccount{{Path: *p.Path, Address: address.String()}}, err
		}
		return keys.list(lists, p.From)
	})
}

// ethereumKeys finds addresses with few questions to the device, where each takes up to a second.
type ethereumKeys struct {
	call      chainCall
	app       *ethereum.App
	addresses map[string]ethereum.Address // those that the device gave, by path
}

func (k *ethereumKeys) list(lists []string, from uint32) (accounts []listedAccount, err error) {
	var parent *extendedKey
	if !slices.Equal(lists, []string{ledgerLiveList}) {
		if parent, err = k.readParent(); err != nil {
			return nil, err
		}
	}
	if parent == nil { // every address costs a question, so the other lists wait until they are asked for
		lists = lists[:1]
	}
	for _, list := range lists {
		for index := from; index < from+accountsAtOnce; index++ {
			path := ethereumPath(list, index)
			var address ethereum.Address
			if list == ledgerLiveList || parent == nil {
				address, err = k.read(path)
			} else {
				address, err = parent.addressAt(path[sharedDepth:])
			}
			if err != nil {
				return nil, err
			}
			accounts = append(accounts, listedAccount{List: list, Index: index, Path: path, Address: address.String()})
		}
	}
	return accounts, nil
}

func (k *ethereumKeys) read(path apps.Path) (ethereum.Address, error) {
	if address, known := k.addresses[path.String()]; known {
		return address, nil
	}
	account, err := k.app.Account(k.call.ctx, path, ethereum.AccountOptions{})
	if err == nil {
		k.addresses[path.String()] = account.Address
	}
	return account.Address, err
}

// readParent returns the key at 44'/60'/0', or nil if the app is too old to give a chain code.
// A damaged chain code would give addresses that nobody owns, so it must lead to one that the device gives too.
func (k *ethereumKeys) readParent() (*extendedKey, error) {
	first := ethereum.DefaultPath()
	account, err := k.app.Account(k.call.ctx, first[:sharedDepth], ethereum.AccountOptions{ChainCode: true})
	if errors.Is(err, apps.Unsupported) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	stated, err := k.read(first)
	if err != nil {
		return nil, err
	}
	point, err := secp256k1.ParsePubKey(account.PublicKey)
	if err != nil {
		return nil, errDerivation
	}
	parent := &extendedKey{point: point, chainCode: account.ChainCode}
	if derived, err := parent.addressAt(first[sharedDepth:]); err != nil || derived != stated {
		return nil, errDerivation
	}
	return parent, nil
}

// extendedKey is a public key with its chain code, as in BIP 32.
type extendedKey struct {
	point     *secp256k1.PublicKey
	chainCode []byte
}

// addressAt follows elements that are not hardened.
func (key extendedKey) addressAt(path apps.Path) (address ethereum.Address, err error) {
	for _, index := range path {
		if key, err = key.child(index); err != nil {
			return address, err
		}
	}
	hash := sha3.NewLegacyKeccak256()
	hash.Write(key.point.SerializeUncompressed()[1:])
	return ethereum.Address(hash.Sum(nil)[hash.Size()-len(address):]), nil
}

// child is BIP 32's CKDpub.
func (key extendedKey) child(index uint32) (extendedKey, error) {
	mac := hmac.New(sha512.New, key.chainCode)
	mac.Write(binary.BigEndian.AppendUint32(key.point.SerializeCompressed(), index))
	digest := mac.Sum(nil)

	var tweak secp256k1.ModNScalar
	overflows := tweak.SetByteSlice(digest[:32])
	var parent, offset, sum secp256k1.JacobianPoint
	key.point.AsJacobian(&parent)
	secp256k1.ScalarBaseMultNonConst(&tweak, &offset)
	secp256k1.AddNonConst(&parent, &offset, &sum)
	sum.ToAffine()
	point := secp256k1.NewPublicKey(&sum.X, &sum.Y)
	if overflows || !point.IsOnCurve() { // one index in 2¹²⁷ has no key
		return extendedKey{}, errDerivation
	}
	return extendedKey{point: point, chainCode: digest[32:]}, nil
}
