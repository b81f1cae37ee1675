package ethereum

import (
	"cmp"
	"slices"
	"strings"
)

// The chains whose addresses have the checksum of EIP-1191.
const (
	chainRootstock     = 30
	chainRootstockTest = 31
)

// chain names a common chain, for reviews and for the field chain of a transaction.
type chain struct {
	id         uint64
	name, coin string
	aliases    []string // as nameKey gives them
}

var chains = []chain{
	{1, "Ethereum", "ETH", []string{"mainnet", "homestead", "eth"}},
	{5, "Goerli", "ETH", nil},
	{10, "Optimism", "ETH", []string{"op"}},
	{chainRootstock, "Rootstock", "RBTC", []string{"rsk"}},
	{56, "BNB Chain", "BNB", []string{"bsc", "bnb", "bnbsmartchain", "binance", "binancesmartchain"}},
	{61, "Ethereum Classic", "ETC", []string{"classic", "etc"}},
	{137, "Polygon", "POL", []string{"matic", "polygonpos"}},
	{8453, "Base", "ETH", nil},
	{17000, "Holesky", "ETH", nil},
	{42161, "Arbitrum", "ETH", []string{"arbitrumone", "arb", "arb1"}},
	{11155111, "Sepolia", "ETH", []string{"ethsepolia", "ethereumsepolia"}},
}

// chainOf returns a chain without a name if the id is not a common one.
func chainOf(id uint64) chain {
	if i := slices.IndexFunc(chains, func(c chain) bool { return c.id == id }); i >= 0 {
		return chains[i]
	}
	return chain{id: id}
}

func (c chain) isNamed(name string) bool {
	key := nameKey(name)
	return key == nameKey(c.name) || slices.Contains(c.aliases, key)
}

// nameKey is the same for "Polygon", "polygon-mainnet" and "Polygon Mainnet".
func nameKey(name string) string {
	key := strings.NewReplacer(" ", "", "-", "", "_", "").Replace(strings.ToLower(name))
	return cmp.Or(strings.TrimSuffix(key, "mainnet"), key)
}

// mayBe reports whether a JSON value can stand for c: an id, a name, or an
// object of viem or web3.js that holds one.
func (c chain) mayBe(value any) bool {
	if id, err := parseUnsigned(value, 64); err == nil {
		return id.Uint64() == c.id
	}
	switch value := value.(type) {
	case string:
		if id, found := strings.CutPrefix(value, "eip155:"); found {
			return c.mayBe(id)
		}
		return value == "" || c.isNamed(value) || (c.name == "" && !slices.ContainsFunc(chains, func(other chain) bool { return other.isNamed(value) }))
	case map[string]any:
		return c.mayBeObject(value)
	}
	return value == nil
}

// mayBeObject goes by a label only where there is no id, since a custom chain's can be anything.
func (c chain) mayBeObject(object map[string]any) bool {
	keys := []string{"id", "chainId", "chain", "customChain"}
	if !slices.ContainsFunc(keys, func(key string) bool { return object[key] != nil }) {
		keys = []string{"name", "baseChain", "networkId"}
	}
	return !slices.ContainsFunc(keys, func(key string) bool { return !c.mayBe(object[key]) })
}
