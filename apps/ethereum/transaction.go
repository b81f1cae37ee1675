package ethereum

import (
	"errors"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/rlp"
)

const (
	preEIP155Items = 6
	rlpEmpty       = 0x80
)

// Transaction is an unsigned transaction that has been checked.
type Transaction struct {
	txType      byte
	unsigned    []byte // what is hashed and signed
	items       []any  // what the signature follows in the signed form
	chainID     []byte // shortest form; empty only before EIP-155
	from        *Address
	descriptors []descriptor

	to, data       []byte
	value, maxFees *big.Int
	token          *tokenCall
	authorizations []any
}

// ParseTransaction reads the bytes whose hash is to be signed: a legacy
// transaction with or without its chainId, 0, 0, or one of type 1, 2 or 4.
func ParseTransaction(unsigned []byte) (*Transaction, error) {
	t, body := &Transaction{unsigned: slices.Clone(unsigned)}, unsigned
	if len(body) > 0 && body[0] != typeLegacy && body[0] < rlpEmpty {
		t.txType, body = body[0], body[1:]
	}
	content, rest, err := rlp.SplitList(body)
	if err != nil || len(rest) > 0 {
		return nil, badField("transaction", errors.New("must be one RLP list, after the type byte if it has one. Give the unsigned transaction's bytes"))
	}
	layout, err := layoutOf(uint64(t.txType))
	if err != nil {
		return nil, err
	}
	if t.txType == typeLegacy {
		if layout, content, err = cutLegacyTail(layout, content); err != nil {
			return nil, err
		}
	}
	if t.items, err = layout.decodeParts("transaction", slices.Clone(content)); err != nil {
		return nil, err
	}
	if err := t.summarize(layout); err != nil {
		return nil, err
	}
	return t, nil
}

// cutLegacyTail removes the two zeros of EIP-155, or else the chain id from the layout.
func cutLegacyTail(layout field, content []byte) (field, []byte, error) {
	count, _ := rlp.CountValues(content)
	if count == preEIP155Items {
		return record(layout.parts[:preEIP155Items]...), content, nil
	}
	tail := content
	for range layout.parts {
		_, _, tail, _ = rlp.Split(tail)
	}
	if count != len(layout.parts)+2 || !slices.Equal(tail, []byte{rlpEmpty, rlpEmpty}) {
		return field{}, nil, badField("transaction", errors.New("must have six items and then chainId, 0, 0. Give it without a signature"))
	}
	return layout, content[:len(content)-len(tail)], nil
}

func (t *Transaction) summarize(layout field) (err error) {
	bytesOf := func(name string) []byte { return t.items[layout.index(name)].([]byte) }
	numberOf := func(name string) *big.Int { return new(big.Int).SetBytes(bytesOf(name)) }
	price := "gasPrice"
	if layout.index(price) < 0 {
		price = "maxFeePerGas"
	}
	t.to, t.data, t.value = bytesOf("to"), bytesOf("data"), numberOf("value")
	t.maxFees = new(big.Int).Mul(numberOf("gas"), numberOf(price))
	if layout.index("chainId") >= 0 {
		if t.chainID = bytesOf("chainId"); len(t.chainID) == 0 {
			return badField("transaction.chainId", errors.New("must not be 0. Give the id of the chain, such as 1"))
		}
	}
	if i := layout.index("authorizationList"); i >= 0 {
		if t.authorizations = t.items[i].([]any); len(t.authorizations) == 0 {
			return badField("transaction.authorizationList", errors.New("must not be empty in a transaction of type 4"))
		}
	}
	if t.txType == typeLegacy {
		t.items = t.items[:preEIP155Items]
	}
	if len(t.to) > 0 {
		t.token, err = parseTokenCall(t.data)
	}
	return err
}

func (t *Transaction) chain() chain { return chainOf(new(big.Int).SetBytes(t.chainID).Uint64()) }

func (t *Transaction) isEIP155() bool { return t.txType == typeLegacy && len(t.chainID) > 0 }

// evenV returns v at parity 0, for a chain id in bytes.
func (t *Transaction) evenV(chainID []byte) *big.Int {
	switch {
	case t.isEIP155():
		v := new(big.Int).SetBytes(chainID)
		return v.Lsh(v, 1).Add(v, big.NewInt(35))
	case t.txType == typeLegacy:
		return big.NewInt(plainV)
	}
	return new(big.Int)
}

func encodeTransaction(txType byte, items []any) ([]byte, error) {
	raw, err := rlp.EncodeToBytes(items)
	if txType != typeLegacy {
		raw = append([]byte{txType}, raw...)
	}
	return raw, err
}
