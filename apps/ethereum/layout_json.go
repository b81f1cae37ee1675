package ethereum

import (
	"errors"
	"fmt"
)

// fieldReader turns the JSON values of a transaction for one chain into what RLP encodes.
type fieldReader struct{ chainID uint64 }

func (r fieldReader) read(f field, name string, value any) (any, error) {
	switch {
	case (value == nil || value == "" || value == "0x") && f.shape == shapeRecipient:
		return []byte{}, nil
	case value == nil:
		return nil, badField(name, errMissing)
	case f.shape == shapeRecord:
		return r.record(f, name, value)
	case f.shape == shapeList:
		return r.list(f, name, value)
	}
	raw, err := r.bytes(f, value)
	if err != nil {
		return nil, badField(name, err)
	}
	return raw, nil
}

func (r fieldReader) bytes(f field, value any) ([]byte, error) {
	switch f.shape {
	case shapeNumber:
		n, err := parseUnsigned(value, 8*f.size)
		if err != nil {
			return nil, err
		}
		return n.Bytes(), nil
	case shapeAddress, shapeRecipient:
		address, err := parseAddress(value, r.chainID)
		return address[:], err
	default:
		return parseBytes(value)
	}
}

func (r fieldReader) record(f field, name string, value any) ([]any, error) {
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
	return r.list(f, name, values)
}

func (r fieldReader) list(f field, name string, value any) (items []any, err error) {
	values, ok := value.([]any)
	if !ok {
		return nil, badField(name, errNotList)
	}
	items = make([]any, len(values))
	for i := range values {
		part, partName := f.part(name, i)
		if items[i], err = r.read(part, partName, values[i]); err != nil {
			return nil, err
		}
	}
	return items, nil
}
