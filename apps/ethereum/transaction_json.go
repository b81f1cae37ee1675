package ethereum

import (
	"bytes"
	"errors"
	"fmt"
	"maps"

	"apdubridge/apps"
)

// ParseTransactionJSON reads the object of eth_signTransaction. Nothing is
// looked up, so it needs its chainId, nonce, gas and fees. A field that has a
// meaning but would not be signed is an error. If it has a from, only that
// account will sign it.
func ParseTransactionJSON(text []byte) (*Transaction, error) {
	object, err := parseObject("transaction", text)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(object, func(_ string, value any) bool { return value == nil })
	chainID, err := statedChain(object)
	if err != nil {
		return nil, err
	}
	if err := dropAnnotations(object, chainID); err != nil {
		return nil, err
	}
	from, err := takeSender(object, chainID)
	if err != nil {
		return nil, err
	}
	unsigned, err := fieldReader{chainID}.encode(object)
	if err != nil {
		return nil, err
	}
	t, err := ParseTransaction(unsigned)
	if err != nil {
		return nil, err
	}
	if len(t.to) == 0 && len(t.data) == 0 {
		return nil, badField("transaction.to", errors.New("is missing. Only a transaction whose data creates a contract goes without"))
	}
	t.from = from
	return t, nil
}

func statedChain(object map[string]any) (uint64, error) {
	if object["chainId"] == nil {
		return 0, badField("transaction.chainId", errMissing)
	}
	id, err := parseUnsigned(object["chainId"], 64)
	if err != nil {
		return 0, badField("transaction.chainId", err)
	}
	return id.Uint64(), nil
}

// dropAnnotations removes the fields that libraries add for their own use.
func dropAnnotations(object map[string]any, chainID uint64) error {
	for _, name := range []string{"chain", "chainName", "common", "network", "networkId"} {
		if !chainOf(chainID).mayBe(object[name]) {
			return badField("transaction."+name, fmt.Errorf("does not name the chain of chainId, %d. Correct it, or leave it out", chainID))
		}
		delete(object, name)
	}
	for _, name := range []string{"hardfork", "blockTag", "ccipReadEnabled", "enableCcipRead", "mode", "__mode"} {
		delete(object, name)
	}
	return nil
}

// takeSender reads from, or viem's account, which is an address or holds one.
func takeSender(object map[string]any, chainID uint64) (sender *Address, err error) {
	if account, ok := object["account"].(map[string]any); ok {
		object["account"] = account["address"]
	}
	for _, name := range []string{"from", "account"} {
		value := object[name]
		if delete(object, name); value == nil {
			continue
		}
		address, err := parseAddress(value, chainID)
		if err == nil && sender != nil && *sender != address {
			err = errors.New("differs from the field from. Give one of the two")
		}
		if err != nil {
			return nil, badField("transaction."+name, err)
		}
		sender = &address
	}
	return sender, nil
}

func (r fieldReader) encode(object map[string]any) ([]byte, error) {
	if err := r.rename(object, "gasLimit", number("gas", 8)); err != nil {
		return nil, err
	}
	if err := r.rename(object, "input", field{name: "data", shape: shapeBytes}); err != nil {
		return nil, err
	}
	txType, err := takeType(object)
	if err != nil {
		return nil, err
	}
	layout, err := layoutOf(txType)
	if err != nil {
		return nil, err
	}
	for name, empty := range map[string]any{"value": "0", "data": "", "accessList": []any{}} {
		if object[name] == nil && layout.index(name) >= 0 {
			object[name] = empty
		}
	}
	items, err := r.record(layout, "transaction", object)
	if err != nil {
		return nil, err
	}
	if txType == typeLegacy {
		items = append(items, []byte{}, []byte{})
	}
	return encodeTransaction(byte(txType), items)
}

// rename gives f the value of its alias. If both stand, they must mean the same.
func (r fieldReader) rename(object map[string]any, alias string, f field) error {
	if object[alias] == nil {
		return nil
	}
	meant, err := r.bytes(f, object[alias])
	if err != nil {
		return badField("transaction."+alias, err)
	}
	if object[f.name] == nil {
		object[f.name] = object[alias]
	} else if other, err := r.bytes(f, object[f.name]); err == nil && !bytes.Equal(other, meant) {
		return badField("transaction."+alias, fmt.Errorf("differs from %s. Give one of the two", f.name))
	}
	delete(object, alias)
	return nil
}

// takeType returns the stated type, or else the first that has room for the fields.
func takeType(object map[string]any) (uint64, error) {
	dropIfEmpty(object, "authorizationList")
	switch {
	case object["type"] != nil:
		n, err := parseUnsigned(object["type"], 7)
		if err != nil {
			return 0, badField("transaction.type", err)
		}
		delete(object, "type")
		dropIfEmpty(object, "accessList")
		return n.Uint64(), nil
	case object["blobVersionedHashes"] != nil || object["maxFeePerBlobGas"] != nil:
		return 0, apps.Errorf(apps.Unsupported, "The Ethereum app does not sign blob transactions. Use type 0, 1, 2 or 4.")
	case object["authorizationList"] != nil:
		return typeSetCode, nil
	case object["maxFeePerGas"] != nil || object["maxPriorityFeePerGas"] != nil:
		return typeDynamicFee, nil
	case object["accessList"] != nil:
		return typeAccessList, nil
	}
	return typeLegacy, nil
}

// dropIfEmpty lets an empty list stand in a type that has no such list.
func dropIfEmpty(object map[string]any, name string) {
	if items, isList := object[name].([]any); isList && len(items) == 0 {
		delete(object, name)
	}
}
