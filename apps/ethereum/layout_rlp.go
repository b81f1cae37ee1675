package ethereum

import (
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/rlp"
)

// decode reads one value from the start of raw. It goes no deeper than f does.
func (f field) decode(name string, raw []byte) (value any, rest []byte, err error) {
	kind, content, rest, err := rlp.Split(raw)
	switch {
	case err != nil || (kind == rlp.List) != (f.parts != nil):
		return nil, nil, badField(name, errors.New("is missing, or is not the RLP that is due there"))
	case f.parts != nil:
		value, err = f.decodeParts(name, content)
		return value, rest, err
	}
	if err := f.checkBytes(content); err != nil {
		return nil, nil, badField(name, err)
	}
	return content, rest, nil
}

func (f field) decodeParts(name string, content []byte) ([]any, error) {
	var items []any
	for i := 0; (f.shape == shapeList && len(content) > 0) || (f.shape == shapeRecord && i < len(f.parts)); i++ {
		part, partName := f.part(name, i)
		item, rest, err := part.decode(partName, content)
		if err != nil {
			return nil, err
		}
		items, content = append(items, item), rest
	}
	if len(content) > 0 {
		return nil, badField(name, fmt.Errorf("has more than its %d items. Give the transaction without a signature", len(items)))
	}
	return items, nil
}

func (f field) checkBytes(value []byte) error {
	switch {
	case f.shape == shapeNumber && len(value) > f.size:
		return fmt.Errorf("must be from 0 to 2^%d - 1", 8*f.size)
	case f.shape == shapeNumber && len(value) > 0 && value[0] == 0:
		return errors.New("starts with a zero byte, which RLP forbids in a number")
	case f.shape == shapeWord && len(value) != f.size:
		return fmt.Errorf("must have %d bytes, not %d", f.size, len(value))
	case len(value) != addressSize && (f.shape == shapeAddress || (f.shape == shapeRecipient && len(value) > 0)):
		return fmt.Errorf("must be an address of %d bytes, not %d", addressSize, len(value))
	}
	return nil
}
