package ble

import "strings"

// service is a GATT service that carries APDUs.
type service struct {
	model             string
	id, notify, write string
	negotiates        bool // its frames can be larger than 20 bytes
}

var publishedService = service{
	id:     "d973f2e0-b19e-11e2-9e96-0800200c9a66",
	notify: "d973f2e1-b19e-11e2-9e96-0800200c9a66",
	write:  "d973f2e2-b19e-11e2-9e96-0800200c9a66",
}

var models = map[string]string{"0004": "Nano X", "6004": "Stax", "3004": "Flex", "8004": "Nano Gen5", "9004": "Nano Gen5"}

// findService picks a Ledger's service among a device's. Today's devices have
// 13d63400-2c97-MODEL-0000-4c6564676572; an unknown model is a Ledger all the same.
func findService(uuids []string) (service, bool) {
	const prefix, suffix = "13d63400-2c97-", "-4c6564676572"
	for _, id := range uuids {
		id = strings.ToLower(id)
		rest, hasPrefix := strings.CutPrefix(id, prefix)
		if model, hasSuffix := strings.CutSuffix(rest, "-0000"+suffix); hasPrefix && hasSuffix {
			return service{models[model], id, prefix + model + "-0001" + suffix, prefix + model + "-0002" + suffix, true}, true
		}
		if id == publishedService.id {
			return publishedService, true
		}
	}
	return service{}, false
}
