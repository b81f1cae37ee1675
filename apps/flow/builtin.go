package flow

import "encoding/hex"

// What the app's tree has and the manifests lack: abbreviations, enums and three early templates.

var abbreviations = map[string]struct {
	since format
	short string
}{
	"Networking Address": {formatA, "Netw. Address"},
	"Networking Key":     {formatA, "Netw. Key"},
	"Public Keys":        {formatA, "Pub. Key"},

	"Staking Key PoP":                      {formatB, "St. Key PoP"},
	"Machine Account Public Key":           {formatB, "MA Pub. Key"},
	"FT Contract Address":                  {formatB, "FT Contract Addr."},
	"NFT Contract Address":                 {formatB, "NFT Contract Addr"},
	"NFT ID to Transfer":                   {formatB, "NFT ID to Transf"},
	"Sender's Collection Path Identifier":  {formatB, "Sen. Coll Path Id"},
	"Recipient's Receiver Path Identifier": {formatB, "Rec. Coll Path Id"},
	"Transfer Fungible Token with Address": {formatB, "Transfer Fungible Token with Addr"},

	hashLabel:        {formatB, "Hash Alg."},
	machineHashLabel: {formatB, "MA Hash Alg."},
	sigLabel:         {formatB, "Signature Alg."},
	machineSigLabel:  {formatB, "MA Sign. Alg."},
}

const (
	hashLabel        = "Raw Value for Hash Algorithm Enum"
	machineHashLabel = "Raw Value for Machine Account Hash Algorithm Enum"
	sigLabel         = "Raw Value for Signature Algorithm Enum"
	machineSigLabel  = "Raw Value for Machine Account Signature Algorithm Enum"
)

// enumKinds is keyed by the label of a UInt8.
var enumKinds = map[string]byte{
	hashLabel: kindHashAlgorithm, machineHashLabel: kindHashAlgorithm,
	sigLabel: kindSigAlgorithm, machineSigLabel: kindSigAlgorithm,
	"Node Role": kindNodeRole,
}

func (f format) shorten(text string) string {
	if a, found := abbreviations[text]; found && f >= a.since {
		return a.short
	}
	return text
}

const earlyTemplateCount = 3

// earlyTemplates come first in format A's tree.
func earlyTemplates() []template {
	return []template{{
		name: "Create Account", parameters: []parameter{{label: "Pub key", valueType: "String", array: true, minItems: 1, maxItems: 5}},
		scripts: digests("eef2d0494448554177612e63026256258339230cbc6931ded78d6149443c6173"),
	}, {
		name: "Add New Key", parameters: []parameter{{label: "Pub key", valueType: "String"}},
		scripts: digests("595c86561441b32b2b91ee03f9e10ca6efa7b41bcc994f51317ec0aa9d8f8a42"),
	}, {
		name: "Token Transfer", parameters: []parameter{{label: "Amount", valueType: "UFix64"}, {label: "Destination", valueType: "Address"}},
		scripts: digests(
			"ca80b628d985b358ae1cb136bcd976997c942fa10dbabfeafb4e20fa66a5a5e2",
			"d56f4e1d2355cdcfacfd01e471459c6ef168bfdf84371a685ccf31cf3cdedc2d",
			"47851586d962335e3f7d9e5d11a4c527ee4b5fd1c3895e3ce1b9c2821f60b166"),
	}}
}

func digests(constants ...string) []digest {
	all := make([]digest, len(constants))
	for i, text := range constants {
		_, _ = hex.Decode(all[i][:], []byte(text))
	}
	return all
}
