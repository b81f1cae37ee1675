package ethereum

import (
	"apdubridge/apps"
	"apdubridge/apps/internal/client"
)

// clone is a build of the Ethereum app with its own name and paths. It signs
// transactions for one chain alone.
type clone struct {
	name    string
	chainID uint64
}

// clones are keyed by coin type. Those that share Ethereum's are left to it.
var clones = map[uint32]clone{
	40:      {"Expanse", 2},
	61:      {"Ethereum Classic", 61},
	76:      {"Mix", 76},
	108:     {"Ubiq", 8},
	137:     {"RSK", chainRootstock},
	163:     {"Ellaism", 64},
	164:     {"Pirl", 3125659152},
	184:     {"Musicoin", 7762959},
	227:     {"Webchain", 24484},
	237:     {"DEXON", 237},
	246:     {"EnergyWebChain", 246},
	269:     {"HPB", 269},
	304:     {"IoTeX", 4689},
	550:     {"XDC Network", 50},
	554:     {"Songbird", 19},
	685:     {"Oasys", 248},
	809:     {"Shiden EVM", 336},
	810:     {"Astar Polkadot EVM", 592},
	820:     {"Callisto", 820},
	889:     {"TomoChain", 88},
	1001:    {"ThunderCore", 108},
	1023:    {"Harmony", 1666600000},
	1284:    {"Moonbeam", 1284},
	1285:    {"Moonriver", 1285},
	1620:    {"Atheios", 1620},
	1987:    {"EtherGem", 1987},
	2894:    {"REOSC", 2894},
	6060:    {"GoChain", 60},
	31102:   {"Ethersocial", 31102},
	37310:   {"RSK Test", chainRootstockTest},
	77777:   {"Wethio", 78},
	161803:  {"ID4Good", 846000},
	200625:  {"Akroma", 200625},
	246529:  {"ARTIS sigma1", 246529},
	1313114: {"Ether-1", 1313114},
	5718350: {"Wanchain", 888},
}

func cloneFor(path apps.Path) (c clone, found bool) {
	if len(path) < 2 || !path.IsCoin(path[1]&^apps.Hardened) {
		return clone{}, false
	}
	c, found = clones[path[1]&^apps.Hardened]
	return c, found
}

// AppFor returns the name of the app that holds the key at path: the clone
// that its coin type names, such as Ethereum Classic for 44'/61', or else Name.
func AppFor(path apps.Path) string {
	if c, found := cloneFor(path); found {
		return c.name
	}
	return Name
}

// CheckPath fails if path belongs to a clone for another chain than t's. It needs no device.
func (t *Transaction) CheckPath(path apps.Path) error {
	c, isClone := cloneFor(path)
	if !isClone || len(t.chainID) == 0 || t.chain().id == c.chainID {
		return nil
	}
	return client.Invalid("The path %s belongs to the %s app, which signs only for chain %d. For chain %d, give a path that starts with 44'/60'.",
		path, c.name, c.chainID, t.chain().id)
}
