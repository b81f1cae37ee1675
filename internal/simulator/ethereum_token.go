package simulator

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math/big"
	"slices"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"
	"github.com/decred/dcrd/dcrec/secp256k1/v4/ecdsa"

	"apdubridge/apps/ethereum"
)

const (
	// ledgerTokenKey is the public key under which Ledger signs descriptors.
	ledgerTokenKey = "035e6c1020c14dc46442fe89f97c0b68cdb15976dc24f24c316e7b30fe4e8cc76b"

	ethTokenSlots   = 5
	ethMaxTokenCall = 132
)

type ethereumToken struct {
	ticker   string
	contract []byte
	decimals byte
}

// ethereumTokens are the descriptors of one request.
type ethereumTokens struct {
	slots [ethTokenSlots]ethereumToken
	next  byte
}

// tokenScreen is what the app last showed of a token call. Only a restart clears
// it, so a call that lacks a descriptor or an amount is shown with the last one's.
type tokenScreen struct {
	token         *ethereumToken
	party, amount [32]byte
}

// takeDescriptor reads: ticker LV, contract[20], decimals u32, chain id u32, signature.
func (e *ethereumRun) takeDescriptor(data []byte) answer {
	if len(data) == 0 || len(data) < 1+int(data[0])+28 {
		return fail(ethBadData)
	}
	ticker, rest := data[1:][:data[0]], data[1:][data[0]:]
	chainID := uint64(binary.BigEndian.Uint32(rest[24:]))
	if !e.signsFor(chainID) || !isSignedByLedger(slices.Concat(ticker, rest[:28]), rest[28:]) {
		return fail(ethBadData)
	}
	slot := e.tokens.next
	e.tokens.slots[slot] = ethereumToken{string(ticker), slices.Clone(rest[:20]), rest[23]}
	e.tokens.next = (slot + 1) % ethTokenSlots
	return succeed([]byte{slot})
}

func isSignedByLedger(content, der []byte) bool {
	encoded, _ := hex.DecodeString(ledgerTokenKey)
	key, _ := secp256k1.ParsePubKey(encoded)
	signature, err := ecdsa.ParseDERSignature(der)
	hash := sha256.Sum256(content)
	return err == nil && signature.Verify(hash[:], key)
}

// tokenLabels returns the labels of the amount and the other party, if data is a transfer or an approval.
func tokenLabels(data []byte) (amount, party string, ok bool) {
	switch {
	case bytes.HasPrefix(data, []byte{0xA9, 0x05, 0x9C, 0xBB}):
		return "Send", "To", true
	case bytes.HasPrefix(data, []byte{0x09, 0x5E, 0xA7, 0xB3}):
		return "Approve", "Approve to", true
	}
	return "", "", false
}

// describeTokenCall reports false if the app refuses the call. Like the real
// app, it finds the descriptor by the contract alone.
func (e *ethereumRun) describeTokenCall(contract, value, data []byte) (fields []Field, ok bool) {
	if len(value) > 0 || len(data) > ethMaxTokenCall {
		return nil, false
	}
	s, words := &e.lastToken, bytes.NewBuffer(data[4:])
	copy(s.party[:], words.Next(32))
	copy(s.amount[:], words.Next(32))
	if i := slices.IndexFunc(e.tokens.slots[:], func(t ethereumToken) bool { return bytes.Equal(t.contract, contract) }); i >= 0 {
		s.token = new(e.tokens.slots[i])
	} else if !e.storage.BlindSigning || s.token == nil {
		return nil, e.storage.BlindSigning
	}
	amountLabel, partyLabel, _ := tokenLabels(data)
	fields = []Field{{amountLabel, s.formatAmount() + " " + s.token.ticker}, {partyLabel, ethereum.Address(s.party[12:]).String()}}
	if words.Len() > 0 {
		fields = append(fields, Field{"Extra Data", textOrHex(words.Bytes())})
	}
	return fields, true
}

func (s *tokenScreen) formatAmount() string {
	if bytes.Count(s.amount[:], []byte{0xFF}) == len(s.amount) {
		return "Unlimited"
	}
	return coins(new(big.Int).SetBytes(s.amount[:]), int(s.token.decimals))
}
