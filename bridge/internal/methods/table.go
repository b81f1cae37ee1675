// Package methods is the protocol: one table, with a file for each chain.
package methods

import (
	"reflect"
	"strings"

	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/internal/rpc"
	"apdubridge/bridge/sites"
)

// Table returns the whole protocol, by name.
func Table() map[string]*Method {
	table := map[string]*Method{}
	for _, m := range []*Method{
		method("bridge.info", access.Nothing, bridgeInfo),
		method("access.request", access.Nothing, accessRequest),
		method(rpc.CancelMethod, access.Nothing, requestCancel),

		method("account.request", access.Nothing, accountRequest),
		method("account.list", access.Nothing, accountList),
		method("account.forget", access.Nothing, accountForget),

		method("device.list", access.AnyScope, deviceList),
		method("device.getApp", access.AnyScope, deviceGetApp),
		method("device.ping", access.AnyScope, devicePing),
		method("device.openApp", sites.Raw, deviceOpenApp),
		method("device.quitApp", sites.Raw, deviceQuitApp),
		method("device.acquire", sites.Raw, deviceAcquire),
		method("device.release", sites.Raw, deviceRelease),

		method("apdu.exchange", sites.Raw, apduExchange),
		method("apdu.batch", sites.Raw, apduBatch),

		accountMethod("ton.getVersion", tonGetVersion),
		accountMethod("ton.getAddress", tonGetAddress),
		accountMethod("ton.signProof", tonSignProof),
		accountMethod("ton.signTransfer", tonSignTransfer).withBags("payload", "stateInit"),
		accountMethod("ton.signData", tonSignData).withBags("appData.data", "appData.extension"),

		accountMethod("ethereum.getVersion", ethereumGetVersion),
		accountMethod("ethereum.getAddress", ethereumGetAddress),
		accountMethod("ethereum.signTransaction", ethereumSignTransaction),
		accountMethod("ethereum.signMessage", ethereumSignMessage),
		accountMethod("ethereum.signTypedData", ethereumSignTypedData),

		accountMethod("flow.getVersion", flowGetVersion),
		accountMethod("flow.getPublicKey", flowGetPublicKey),
		accountMethod("flow.signTransaction", flowSignTransaction),
		accountMethod("flow.signMessage", flowSignMessage),
		chainMethod("flow.listSlots", flowListSlots),
		chainMethod("flow.getSlot", flowGetSlot),
		chainMethod("flow.setSlot", flowSetSlot),
		chainMethod("flow.clearSlot", flowClearSlot),

		chainMethod("iota.getVersion", iotaGetVersion),
		chainMethod("iota.reset", iotaReset),
		chainMethod("iota.getAddress", iotaGetAddress),
		chainMethod("iota.signBundle", iotaSignBundle),

		method("consent.get", access.Trust, consentGet),
		method("consent.answer", access.Trust, consentAnswer),
		method("sites.list", access.Trust, sitesList),
		method("sites.revoke", access.Trust, sitesRevoke),
		method("page.listAccounts", access.Trust, pageListAccounts),
		method("page.doctor", access.Trust, pageDoctor),
		method("sites.dropScopes", access.Trust, sitesDropScopes),
		method("sites.setAccounts", access.Trust, sitesSetAccounts),
		method("activity.list", access.Trust, activityList),
		method("simulator.getScreen", access.Trust, simulatorGetScreen),
		method("simulator.press", access.Trust, simulatorPress),
	} {
		table[m.Name] = m
	}
	return table
}

// Method is one entry of the protocol.
type Method struct {
	Name           string
	Needs          access.Need
	Params, Result reflect.Type
	handle         func(*call) (any, error)
}

// method makes an entry. P is a struct, which rpc.DecodeParams fills.
func method[P, R any](name, needs string, handle func(*call, P) (R, error)) *Method {
	return &Method{
		Name: name, Needs: access.Need{Scope: needs}, Params: reflect.TypeFor[P](), Result: reflect.TypeFor[R](),
		handle: func(c *call) (any, error) {
			var params P
			if err := c.request.Decode(&params); err != nil {
				return nil, err
			}
			return handle(c, params)
		},
	}
}

// chainMethod makes an entry that needs the scope that its name starts with, and sees only a chainCall.
func chainMethod[P, R any](name string, handle func(chainCall, P) (R, error)) *Method {
	chain, _, _ := strings.Cut(name, ".")
	return method(name, chain, func(c *call, params P) (R, error) { return handle(c.forChain(chain), params) })
}

// accountMethod is a chainMethod that a site may also call for its chosen accounts.
// If it uses a key, it must get that through chainCall's pick and expect.
func accountMethod[P, R any](name string, handle func(chainCall, P) (R, error)) *Method {
	m := chainMethod(name, handle)
	m.Needs.OrAccount = true
	return m
}

// withBags names the parameters that are bags of TON cells. A cell can take five
// characters of a message and over 300 bytes of memory, so the request must pay for more.
func (m *Method) withBags(names ...string) *Method {
	const costOfCharacter, largestBag = 64, 768 << 10
	handle := m.handle
	m.handle = func(c *call) (any, error) {
		for _, name := range names {
			if err := c.request.Reserve(min(costOfCharacter*c.request.SizeOf(name), largestBag)); err != nil {
				return nil, err
			}
		}
		return handle(c)
	}
	return m
}

// nothing is the parameters or the result of a method that has none.
type nothing struct{}
