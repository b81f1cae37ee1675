// Package jettons lists the jettons that the TON app has built in, and finds an owner's wallet for each.
package jettons

import (
	"encoding/binary"
	"encoding/hex"

	"github.com/xssnick/tonutils-go/address"
	"github.com/xssnick/tonutils-go/tvm/cell"

	"apdubridge/apps"
)

// Jetton is a token whose ticker and decimals the app can show.
type Jetton struct {
	Ticker   string
	Decimals int
	Since    apps.Version // of the app

	master    string // the hash of its address, on the basechain
	code      string // the hash of its wallets' code
	codeDepth uint16
	layout    layout
}

// layout is the data of a new wallet: zero bits, the owner, the master, zero bits and perhaps the code.
type layout struct {
	before, after uint
	holdsCode     bool
}

var (
	standard = layout{before: 4, holdsCode: true}
	locking  = layout{before: 8}
	voting   = layout{before: 4, after: 52, holdsCode: true}
	wrapped  = layout{before: 4, after: 1, holdsCode: true}
	staking  = layout{after: 9}

	first  = apps.Version{2, 2, 0}
	second = apps.Version{2, 6, 1}
)

// All is indexed by the id that the app knows a jetton by.
var All = []Jetton{
	{
		Ticker: "USDT", Decimals: 6, Since: first, layout: locking,
		master: "b113a994b5024a16719f69139328eb759596c38a25f59028b146fecdc3621dfe",
		code:   "89468f02c78e570802e39979c8516fc38df07ea76a48357e0536f2ba7b3ee37b",
	},
	{
		Ticker: "NOT", Decimals: 9, Since: first, layout: locking,
		master: "2f956143c461769579baef2e32cc2d7bc18283f40d20bb03e432cd603ac33ffc",
		code:   "8d28ea421b77e805fea52acf335296499f03aec8e9fd21ddb5f2564aa65c48de",
	},
	{
		Ticker: "tsTON", Decimals: 9, Since: first, layout: voting,
		master: "bdf3fa8098d129b54b4f73b5bac5d1e1fd91eb054169c3916dfc8ccd536d1000",
		code:   "089621dd77e0a9a4ae44279e592f13d6ab5c55decd60cc9ec36b7c2ae40d1595",
	},
	{
		Ticker: "wsTON", Decimals: 9, Since: first, layout: wrapped, codeDepth: 7,
		master: "744a8c6e183c79aa356dd0ffdb3c80857967452c1995a291e18e07ecd2afb0b1",
		code:   "da4d02f6b4ea630416c3349afc75c802151bb16fd647ae9f73bde01773557231",
	},
	{
		Ticker: "hTON", Decimals: 9, Since: first, layout: staking,
		master: "cf76af318c0872b58a9f1925fc29c156211782b9fb01f56760d292e56123bf87",
		code:   "50b917d9fd5b95760993287677d04812a15aa55e6b71d0f9226ecd7c20c3d82a",
	},
	{
		Ticker: "stTON", Decimals: 9, Since: first, layout: standard, codeDepth: 6,
		master: "cd872fa7c5816052acdf5332260443faec9aacc8c21cca4d92e7f47034d11892",
		code:   "2d7972f712fc398bc32f6796980ad711907434a311b57fe72d20f7510b2123e6",
	},
	{
		Ticker: "STAKED", Decimals: 9, Since: first, layout: voting,
		master: "aa0ba121449feda569e02b12fa755d24e834a7454aecf4649590b6df742aac8f",
		code:   "089621dd77e0a9a4ae44279e592f13d6ab5c55decd60cc9ec36b7c2ae40d1595",
	},
	{
		Ticker: "CATI", Decimals: 9, Since: second, layout: standard, codeDepth: 7,
		master: "fe72f474373e97032441bdb873f9a6d3ad10bab08e6dbc7befa5e42b695f5400",
		code:   "beb0683ebeb8927fe9fc8ec0a18bc7dd17899689825a121eab46c5a3a860d0ce",
	},
	{
		Ticker: "DOGS", Decimals: 9, Since: second, layout: locking,
		master: "afc49cb8786f21c87045b19ede78fc6b46c51048513f8e9a6d44060199c1bf0c",
		code:   "8d28ea421b77e805fea52acf335296499f03aec8e9fd21ddb5f2564aa65c48de",
	},
	{
		Ticker: "X", Decimals: 9, Since: second, layout: locking,
		master: "78cd9bac1ec6d4daf5533ea8e19689083a8899844742313ef4dc2584ce14cea3",
		code:   "8d28ea421b77e805fea52acf335296499f03aec8e9fd21ddb5f2564aa65c48de",
	},
}

// WalletOf returns the hash of the basechain address at which an owner keeps this jetton.
func (j Jetton) WalletOf(workchain int8, owner [32]byte) [32]byte {
	master, _ := hex.DecodeString(j.master)
	code := j.prunedCode()
	data := cell.BeginCell().MustStoreUInt(0, j.layout.before)
	data.MustStoreAddr(address.NewAddress(0, byte(workchain), owner[:])).MustStoreAddr(address.NewAddress(0, 0, master))
	data.MustStoreUInt(0, j.layout.after)
	if j.layout.holdsCode {
		data.MustStoreRef(code)
	}
	stateInit := cell.BeginCell().MustStoreUInt(0b00110, 5).MustStoreRef(code).MustStoreRef(atLevelOne(data))
	return [32]byte(atLevelOne(stateInit).Hash(0))
}

// prunedCode stands in for the code, of which only the hash and depth are known.
// A tree that holds it has the real tree's hash at level 0.
func (j Jetton) prunedCode() *cell.Cell {
	data, _ := hex.DecodeString("0101" + j.code)
	data = binary.BigEndian.AppendUint16(data, j.codeDepth)
	return cell.FromRawUnsafe(cell.RawUnsafeCell{IsSpecial: true, LevelMask: cell.LevelMask{Mask: 1}, BitsSz: 8 * uint(len(data)), Data: data})
}

func atLevelOne(b *cell.Builder) *cell.Cell {
	c := b.EndCell()
	c.UnsafeModify(cell.LevelMask{Mask: 1}, false)
	return c
}
