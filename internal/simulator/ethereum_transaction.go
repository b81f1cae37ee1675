package simulator

import (
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/rlp"

	"apdubridge/apps/ethereum"
)

const ethMaxTransaction = 1 << 20 // the real app keeps only a running hash

// ethereumLayout gives the places in a transaction's list. The price and gas
// come just before to, and the value and data just after it.
type ethereumLayout struct{ chainID, to, count int }

func ethereumLayoutOf(first byte) (layout ethereumLayout, known bool) {
	switch {
	case first >= 0x80:
		return ethereumLayout{chainID: 6, to: 3, count: 9}, true
	case first == 1:
		return ethereumLayout{to: 4, count: 8}, true
	case first == 2:
		return ethereumLayout{to: 5, count: 9}, true
	case first == 4:
		return ethereumLayout{to: 5, count: 10}, true
	}
	return ethereumLayout{}, false
}

// reviewTransaction prompts once the last field is there. As in the real app,
// a six-field transaction therefore waits for more for ever.
func (e *ethereumRun) reviewTransaction() answer {
	raw := e.pending.data
	layout, known := ethereumLayoutOf(raw[0])
	if !known {
		return fail(ethUnknownType)
	}
	legacy, list := raw[0] >= 0x80, raw
	if !legacy {
		list = raw[1:]
	}
	if (len(list) > 0 && list[0] < 0xC0) || len(raw) > ethMaxTransaction {
		return fail(ethBadData)
	}
	items, rest := ethereumItems(list, layout.count)
	switch {
	case !e.storage.BlindSigning && layout.hasBlindData(items, rest):
		return fail(ethBadData)
	case len(items) < layout.count:
		return succeed(nil)
	case len(rest) > 0 || !layout.isValid(items):
		return fail(ethBadData)
	}
	fields, ok := e.describe(layout, items)
	if !ok {
		return fail(ethBadData)
	}
	chainID := items[layout.chainID]
	var evenV byte
	if legacy && len(chainID) == 0 {
		evenV = ethPlainV
	} else if legacy {
		evenV = 2*chainID[min(4, len(chainID))-1] + 35 // the app reads only the first four bytes
	}
	return e.askSignature("Sign transaction", fields, e.pending.path, ethereumHash(raw), evenV)
}

// hasBlindData reports whether data other than a token call has begun to arrive.
func (l ethereumLayout) hasBlindData(items [][]byte, rest []byte) bool {
	if len(items) <= l.to+2 { // of a part, only its length tells
		return len(items) == l.to+2 && len(rest) > 2+ethMaxTokenCall
	}
	return len(items[l.to+2]) > 0 && !l.isTokenCall(items)
}

func (l ethereumLayout) isTokenCall(items [][]byte) bool {
	_, _, ok := tokenLabels(items[l.to+2])
	return ok && len(items[l.to]) > 0
}

func (l ethereumLayout) isValid(items [][]byte) bool {
	isHuge := func(number []byte) bool { return len(number) > 32 }
	to := items[l.to]
	return len(items[l.chainID]) <= 8 && (len(to) == 0 || len(to) == 20) && !slices.ContainsFunc(items[:l.to+2], isHuge)
}

// ethereumItems returns up to count items that have wholly arrived of a list.
func ethereumItems(list []byte, count int) (items [][]byte, rest []byte) {
	if len(list) == 0 {
		return nil, nil
	}
	header := 1 + max(0, int(list[0])-0xF7)
	rest = list[min(header, len(list)):]
	for len(items) < count {
		_, item, after, err := rlp.Split(rest)
		if err != nil {
			break
		}
		items, rest = append(items, item), after
	}
	return items, rest
}

// describe reports false if the app refuses the transaction.
func (e *ethereumRun) describe(l ethereumLayout, items [][]byte) (fields []Field, ok bool) {
	number := func(i int) *big.Int { return new(big.Int).SetBytes(items[i]) }
	chainID, to, data := number(l.chainID), items[l.to], items[l.to+2]
	var ticker string
	if chainID.Uint64() == e.chainID {
		ticker = " " + e.ticker
	}
	last := []Field{{"Max fees", coins(new(big.Int).Mul(number(l.to-2), number(l.to-1)), 18) + ticker}, {"Chain id", chainID.String()}}
	switch {
	case !e.signsFor(chainID.Uint64()):
		return nil, false
	case l.isTokenCall(items):
		fields, ok = e.describeTokenCall(to, items[l.to+1], data)
		return append(fields, last...), ok
	case len(data) > 0:
		last = append(last, Field{"Tx hash", ethereumHex(ethereumHash(e.pending.data))})
	}
	recipient := "New contract"
	if len(to) > 0 {
		recipient = ethereum.Address(to).String()
	}
	return append([]Field{{"Amount", coins(number(l.to+1), 18) + ticker}, {"To", recipient}}, last...), true
}
