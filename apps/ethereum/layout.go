package ethereum

import (
	"slices"

	"apdubridge/apps"
)

// The transaction types that the app signs.
const (
	typeLegacy     = 0
	typeAccessList = 1 // EIP-2930
	typeDynamicFee = 2 // EIP-1559
	typeSetCode    = 4 // EIP-7702
)

type shape int

const (
	shapeNumber shape = iota // of at most size bytes
	shapeWord                // exactly size bytes
	shapeAddress
	shapeRecipient // an address, or nothing to create a contract
	shapeBytes
	shapeList   // any number of parts[0]
	shapeRecord // each of parts, in order
)

// field describes one item of a transaction's RLP, by its JSON-RPC name. A
// value of it is a []byte or, for a list or a record, a []any of such values.
type field struct {
	name  string
	shape shape
	size  int
	parts []field
}

func number(name string, size int) field { return field{name: name, shape: shapeNumber, size: size} }
func record(parts ...field) field        { return field{shape: shapeRecord, parts: parts} }
func list(name string, of field) field {
	return field{name: name, shape: shapeList, parts: []field{of}}
}

// layoutOf returns the signed fields of a type. A legacy transaction has two
// zeros after these, or else lacks the chain id too.
func layoutOf(txType uint64) (field, error) {
	chainID, nonce, address := number("chainId", 8), number("nonce", 8), field{name: "address", shape: shapeAddress}
	price := []field{number("gasPrice", wordSize)}
	fees := []field{number("maxPriorityFeePerGas", wordSize), number("maxFeePerGas", wordSize)}
	call := func(to shape) []field {
		return []field{number("gas", 8), {name: "to", shape: to}, number("value", wordSize), {name: "data", shape: shapeBytes}}
	}
	access := list("accessList", record(address, list("storageKeys", field{shape: shapeWord, size: wordSize})))
	authorizations := list("authorizationList", record(number("chainId", wordSize), address, nonce,
		number("yParity", 1), number("r", wordSize), number("s", wordSize)))

	switch txType {
	case typeLegacy:
		return record(slices.Concat([]field{nonce}, price, call(shapeRecipient), []field{chainID})...), nil
	case typeAccessList:
		return record(slices.Concat([]field{chainID, nonce}, price, call(shapeRecipient), []field{access})...), nil
	case typeDynamicFee:
		return record(slices.Concat([]field{chainID, nonce}, fees, call(shapeRecipient), []field{access})...), nil
	case typeSetCode:
		return record(slices.Concat([]field{chainID, nonce}, fees, call(shapeAddress), []field{access, authorizations})...), nil
	}
	return field{}, apps.Errorf(apps.Unsupported, "The Ethereum app does not sign transactions of type %d. Use type 0, 1, 2 or 4.", txType)
}

// index returns the place of a record's part, or -1.
func (f field) index(name string) int {
	return slices.IndexFunc(f.parts, func(part field) bool { return part.name == name })
}

// part returns what a list or record of that name holds in place i, and its name.
func (f field) part(name string, i int) (field, string) {
	if f.shape == shapeList {
		return f.parts[0], name + indexStep(i)
	}
	return f.parts[i], name + "." + f.parts[i].name
}
