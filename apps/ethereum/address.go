package ethereum

import (
	"encoding/hex"
	"errors"
	"strconv"
	"strings"

	"github.com/decred/dcrd/dcrec/secp256k1/v4"
)

const (
	addressSize = 20
	wordSize    = 32
)

// Address is an account's address.
type Address [addressSize]byte

// String gives 0x and the digits in the mixed case of EIP-55.
func (a Address) String() string { return "0x" + a.checksummed(0) }

// checksummed gives the digits in the mixed case that is usual on a chain.
func (a Address) checksummed(chainID uint64) string {
	var prefix string
	if chainID == chainRootstock || chainID == chainRootstockTest {
		prefix = strconv.FormatUint(chainID, 10) + "0x"
	}
	digits := hex.AppendEncode(nil, a[:])
	hash := keccak([]byte(prefix), digits)
	for i, digit := range digits {
		if digit >= 'a' && hash[i/2]&(0x80>>(i%2*4)) != 0 {
			digits[i] -= 'a' - 'A'
		}
	}
	return string(digits)
}

// MarshalText gives the form of String.
func (a Address) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

func addressOf(key *secp256k1.PublicKey) Address {
	return Address(keccak(key.SerializeUncompressed()[1:])[wordSize-addressSize:])
}

// parseAddress reads a JSON value. Mixed case must be the checksum of EIP-55, or the chain's own.
func parseAddress(value any, chainID uint64) (Address, error) {
	text, _ := value.(string)
	digits, _ := cutHexPrefix(text)
	raw, err := hex.DecodeString(digits)
	if err != nil || len(raw) != addressSize {
		return Address{}, errors.New("must be an address: 0x and 40 hex digits")
	}
	address := Address(raw)
	if digits != strings.ToLower(digits) && digits != strings.ToUpper(digits) && digits != address.checksummed(0) && digits != address.checksummed(chainID) {
		return Address{}, errors.New("has a wrong EIP-55 checksum, so it may be mistyped. Copy the address again")
	}
	return address, nil
}
