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
	dataAt := layout.to + 2
	hasData := (len(items) == dataAt && len(rest) > 0) || (len(items) > dataAt && len(items[dataAt]) > 0)
	switch {
	case hasData && !e.storage.BlindSigning:
		return fail(ethBadData)
	case len(items) < layout.count:
		return succeed(nil)
	}
	chainID, to := items[layout.chainID], items[layout.to]
	isHuge := func(number []byte) bool { return len(number) > 32 }
	if len(rest) > 0 || len(chainID) > 8 || (len(to) != 0 && len(to) != 20) || slices.ContainsFunc(items[:dataAt], isHuge) {
		return fail(ethBadData)
	}
	var evenV byte
	if legacy && len(chainID) == 0 {
		evenV = ethPlainV
	} else if legacy {
		evenV = 2*chainID[min(4, len(chainID))-1] + 35 // the app reads only the first four bytes
	}
	return askEthereumSignature("Sign transaction", layout.describe(items), e.pending.path, ethereumHash(raw), evenV)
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

func (l ethereumLayout) describe(items [][]byte) []Field {
	number := func(i int) *big.Int { return new(big.Int).SetBytes(items[i]) }
	var ticker string
	if slices.Equal(items[l.chainID], []byte{1}) {
		ticker = " ETH"
	}
	to := "New contract"
	if len(items[l.to]) > 0 {
		to = ethereum.Address(items[l.to]).String()
	}
	fields := []Field{
		{"Amount", coins(number(l.to+1), 18) + ticker},
		{"To", to},
		{"Max fees", coins(new(big.Int).Mul(number(l.to-2), number(l.to-1)), 18) + ticker},
		{"Chain id", number(l.chainID).String()},
	}
	if data := items[l.to+2]; len(data) > 0 {
		fields = append(fields, Field{"Data", ethereumHex(data)})
	}
	return fields
}
