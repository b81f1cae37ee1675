package ethereum

import (
	"errors"
	"fmt"
	"maps"
	"reflect"

	"apdubridge/apps"
)

// ParseTransactionJSON reads the object of eth_signTransaction. Nothing is
// looked up, so it needs its chainId, nonce, gas and fees. A field that would
// not be signed is an error. If it has a from, only that account will sign it.
func ParseTransactionJSON(text []byte) (*Transaction, error) {
	object, err := parseObject(text)
	if err != nil {
		return nil, badField("transaction", err)
	}
	maps.DeleteFunc(object, func(_ string, value any) bool { return value == nil })
	from, err := takeSender(object)
	if err != nil {
		return nil, err
	}
	unsigned, err := encodeObject(object)
	if err != nil {
		return nil, err
	}
	t, err := ParseTransaction(unsigned)
	if err != nil {
		return nil, err
	}
	if object["to"] == nil && !t.hasData {
		return nil, badField("transaction.to", errors.New("is missing. Only a transaction whose data creates a contract goes without"))
	}
	t.from = from
	return t, nil
}

func takeSender(object map[string]any) (*Address, error) {
	if object["from"] == nil {
		return nil, nil
	}
	from, err := parseAddress(object["from"])
	if err != nil {
		return nil, badField("transaction.from", err)
	}
	delete(object, "from")
	return &from, nil
}

func encodeObject(object map[string]any) ([]byte, error) {
	for _, names := range [][2]string{{"gasLimit", "gas"}, {"input", "data"}} {
		if err := rename(object, names[0], names[1]); err != nil {
			return nil, err
		}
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
	items, err := layout.fromRecord("transaction", object)
	if err != nil {
		return nil, err
	}
	if txType == typeLegacy {
		items = append(items, []byte{}, []byte{})
	}
	return encodeTransaction(byte(txType), items)
}

func rename(object map[string]any, alias, name string) error {
	value := object[alias]
	if value == nil {
		return nil
	}
	if object[name] != nil && !reflect.DeepEqual(object[name], value) {
		return badField("transaction."+alias, fmt.Errorf("differs from %s. Give one of the two", name))
	}
	object[name] = value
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

// fromJSON turns a JSON value into what RLP encodes.
func (f field) fromJSON(name string, value any) (any, error) {
	switch {
	case value == nil && f.shape == shapeRecipient:
		return []byte{}, nil
	case value == nil:
		return nil, badField(name, errMissing)
	case f.shape == shapeRecord:
		return f.fromRecord(name, value)
	case f.shape == shapeList:
		return f.fromList(name, value)
	}
	raw, err := f.bytesFromJSON(value)
	if err != nil {
		return nil, badField(name, err)
	}
	return raw, nil
}

func (f field) bytesFromJSON(value any) ([]byte, error) {
	switch f.shape {
	case shapeNumber:
		n, err := parseUnsigned(value, 8*f.size)
		if err != nil {
			return nil, err
		}
		return n.Bytes(), nil
	case shapeAddress, shapeRecipient:
		address, err := parseAddress(value)
		return address[:], err
	default:
		return parseBytes(value)
	}
}

func (f field) fromRecord(name string, value any) ([]any, error) {
	object, ok := value.(map[string]any)
	if !ok {
		return nil, badField(name, errNotObject)
	}
	names, values := make([]string, len(f.parts)), make([]any, len(f.parts))
	for i, part := range f.parts {
		names[i], values[i] = part.name, object[part.name]
	}
	if key, found := strayKey(object, names); found {
		return nil, badField(fmt.Sprintf("%s.%.40s", name, key), errors.New("has no place in this type of transaction, and would not be signed. Leave it out"))
	}
	return f.fromList(name, values)
}

func (f field) fromList(name string, value any) (items []any, err error) {
	values, ok := value.([]any)
	if !ok {
		return nil, badField(name, errNotList)
	}
	items = make([]any, len(values))
	for i := range values {
		part, partName := f.part(name, i)
		if items[i], err = part.fromJSON(partName, values[i]); err != nil {
			return nil, err
		}
	}
	return items, nil
}
