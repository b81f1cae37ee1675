package flow

import (
	"cmp"
	"encoding/hex"
	"strings"

	"apdubridge/apps"
)

// format is a way to turn a template into a leaf. The manifests do not say all:
// the root comes out right only with the app's own abbreviations and extras.
type format int

const (
	formatA format = iota // 0.10.4
	formatB               // from 0.13 on
)

func formatOf(version apps.Version) format {
	if version.AtLeast(withFormatB) {
		return formatB
	}
	return formatA
}

const (
	kindPlain         = 1
	kindOptional      = 2
	kindArray         = 3
	kindOptionalArray = 4 // in format A
	kindString        = 4 // in format B, like those below
	kindHashAlgorithm = 5
	kindSigAlgorithm  = 6
	kindNodeRole      = 7

	jsonString = 3
)

// leaf encodes the metadata; texts end in NUL.
//
//	count u8, script hashes, name, count u8, arguments
func (t template) leaf(f format) []byte {
	leaf := []byte{byte(len(t.scripts))}
	for _, script := range t.scripts {
		leaf = append(leaf, script[:]...)
	}
	name := t.name
	if f == formatB && name == "Transfer Fungible Token with Address" {
		name = "Transfer Fungible Token with Addr"
	}
	leaf = append(appendText(leaf, name), byte(len(t.arguments)))
	for i := range t.arguments {
		leaf = t.appendArgument(leaf, i, f)
	}
	return leaf
}

// appendArgument encodes one argument. Format B's own kinds end after the index.
//
//	kind u8, [min u8, max u8], label, index u8, type, 03
func (t template) appendArgument(leaf []byte, index int, f format) []byte {
	arg := t.arguments[index]
	label, enumKind := f.shorten(arg.Label)
	labelled := append(appendText(nil, label), byte(index))
	inner, optional := strings.CutSuffix(arg.Type, "?")
	array := strings.HasPrefix(inner, "[")
	switch {
	case f == formatB && arg.Type == "String":
		return append(append(leaf, kindString), labelled...)
	case enumKind != 0 && arg.Type == "UInt8":
		return append(append(leaf, enumKind), labelled...)
	case array && optional:
		leaf = append(leaf, kindOptionalArray, t.minItems, t.maxItems)
	case array:
		leaf = append(leaf, kindArray, t.minItems, t.maxItems)
	case optional:
		leaf = append(leaf, kindOptional)
	default:
		leaf = append(leaf, kindPlain)
	}
	return append(appendText(append(leaf, labelled...), strings.Trim(inner, "[]")), jsonString)
}

func appendText(leaf []byte, text string) []byte { return append(append(leaf, text...), 0) }

var abbreviations = []struct {
	since        format
	label, short string
	enumKind     byte
}{
	{formatA, "Networking Address", "Netw. Address", 0},
	{formatA, "Networking Key", "Netw. Key", 0},
	{formatA, "Public Keys", "Pub. Key", 0},
	{formatB, "Staking Key PoP", "St. Key PoP", 0},
	{formatB, "Machine Account Public Key", "MA Pub. Key", 0},
	{formatB, "Raw Value for Machine Account Hash Algorithm Enum", "MA Hash Alg.", kindHashAlgorithm},
	{formatB, "Raw Value for Hash Algorithm Enum", "Hash Alg.", kindHashAlgorithm},
	{formatB, "Raw Value for Machine Account Signature Algorithm Enum", "MA Sign. Alg.", kindSigAlgorithm},
	{formatB, "Raw Value for Signature Algorithm Enum", "Signature Alg.", kindSigAlgorithm},
	{formatB, "Node Role", "", kindNodeRole},
	{formatB, "FT Contract Address", "FT Contract Addr.", 0},
	{formatB, "NFT Contract Address", "NFT Contract Addr", 0},
	{formatB, "NFT ID to Transfer", "NFT ID to Transf", 0},
	{formatB, "Sender's Collection Path Identifier", "Sen. Coll Path Id", 0},
	{formatB, "Recipient's Receiver Path Identifier", "Rec. Coll Path Id", 0},
}

func (f format) shorten(label string) (short string, enumKind byte) {
	for _, a := range abbreviations {
		if a.label == label && f >= a.since {
			return cmp.Or(a.short, label), a.enumKind
		}
	}
	return label, 0
}

const earlyTemplateCount = 3

// earlyTemplates come first in format A's tree, and are in no manifest.
func earlyTemplates() []template {
	return []template{{
		name: "Create Account", arguments: []argument{{"[String]", "Pub key"}}, minItems: 1, maxItems: 5,
		scripts: digests("eef2d0494448554177612e63026256258339230cbc6931ded78d6149443c6173"),
	}, {
		name: "Add New Key", arguments: []argument{{"String", "Pub key"}},
		scripts: digests("595c86561441b32b2b91ee03f9e10ca6efa7b41bcc994f51317ec0aa9d8f8a42"),
	}, {
		name: "Token Transfer", arguments: []argument{{"UFix64", "Amount"}, {"Address", "Destination"}},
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
