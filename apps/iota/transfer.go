package iota

import (
	"fmt"

	"apdubridge/apps/internal/client"
	"apdubridge/internal/ternary"
)

const (
	supply         = 2779530283277761 // all iotas there are
	tagTrytes      = 27
	checksumTrytes = 9

	// The app reports its limit in one byte, so no version can take more.
	maxInputs = 254
)

// Transfer is a request to spend whole inputs on one output, with the rest as
// change. Addresses have 81 trytes, or 90 with their checksum.
//
// Each signature reveals part of its key: never spend from an address twice.
type Transfer struct {
	Key       Key
	Output    Output
	Inputs    []Input
	Change    *Change // exactly when the inputs hold more than the output's value
	Timestamp uint32
}

// Output is the recipient.
type Output struct {
	Address string
	Value   uint64
	Tag     string // up to 27 trytes
}

// Input is one of the key's addresses, with all that it holds.
type Input struct {
	Address string
	Index   uint32
	Balance uint64
}

// Change is one of the key's addresses, with an index above every input's.
type Change struct {
	Address string
	Index   uint32
}

// Check checks all that can be checked without a device, which itself
// applies most of these rules only after the user has approved.
func (t Transfer) Check() error {
	_, err := t.bundle()
	return err
}

func (t Transfer) bundle() (bundle, error) {
	if err := t.Key.Check(); err != nil {
		return nil, err
	}
	if len(t.Inputs) > maxInputs {
		return nil, client.TooLarge("There are %d inputs, far more than the IOTA app takes: 10 transactions in all, in version 0.5.9. Use fewer inputs.", len(t.Inputs))
	}
	if len(t.Output.Tag) > tagTrytes || !ternary.Valid(t.Output.Tag) {
		return nil, client.Invalid("The output.tag is not up to %d trytes. Use only the capitals A to Z and the digit 9.", tagTrytes)
	}
	rest, err := t.remainder()
	if err != nil {
		return nil, err
	}
	b := bundle{{field: "output", address: t.Output.Address, value: int64(t.Output.Value), tag: t.Output.Tag}}
	for i, input := range t.Inputs {
		b = append(b, transaction{field: fmt.Sprintf("inputs[%d]", i), address: input.Address, keyIndex: input.Index, value: -int64(input.Balance)})
	}
	if t.Change != nil {
		b = append(b, transaction{field: "change", address: t.Change.Address, keyIndex: t.Change.Index, value: int64(rest)})
	}
	if err := b.cleanAddresses(); err != nil {
		return nil, err
	}
	return b.complete(t.Key.Security, t.Timestamp), t.checkIndexes()
}

// remainder returns the value of the change.
func (t Transfer) remainder() (uint64, error) {
	var total uint64
	for i, input := range t.Inputs {
		if input.Balance == 0 || input.Balance > supply-total {
			return 0, client.Invalid("The inputs[%d].balance must be above 0, and all balances together at most %d. Give what the address holds, in iotas.", i, uint64(supply))
		}
		total += input.Balance
	}
	switch value := t.Output.Value; {
	case len(t.Inputs) == 0:
		return 0, client.Invalid("The list of inputs is empty. Give at least one address to spend from.")
	case value == 0:
		return 0, client.Invalid("The output.value is 0, and the IOTA app signs only transfers of value. Give at least 1.")
	case value > total:
		return 0, client.Invalid("The output.value is %d, but the inputs hold only %d. Add an input, or send less.", value, total)
	case value < total && t.Change == nil:
		return 0, client.Invalid("The inputs hold %d more than the output.value, and are always spent whole. Give a change address for the rest.", total-value)
	case value == total && t.Change != nil:
		return 0, client.Invalid("The output.value uses up the inputs, so nothing is left for the change. Leave change out.")
	}
	return total - t.Output.Value, nil
}

func (t Transfer) checkIndexes() error {
	for i, input := range t.Inputs {
		if t.Change != nil && t.Change.Index <= input.Index {
			return client.Invalid("The change.index %d is not above inputs[%d].index, %d. Use a later address for the change.", t.Change.Index, i, input.Index)
		}
	}
	return nil
}

// cleanAddresses checks the addresses and takes their checksums off.
func (b bundle) cleanAddresses() error {
	fields := map[string]string{}
	for i, tx := range b {
		address, err := parseAddress(tx.field, tx.address)
		if err != nil {
			return err
		}
		if other, reused := fields[address]; reused {
			return client.Invalid("The %s.address is also the %s.address. Use each address only once in a bundle.", tx.field, other)
		}
		b[i].address, fields[address] = address, tx.field
	}
	return nil
}

func parseAddress(field, text string) (string, error) {
	if (len(text) != ternary.ChunkTrytes && len(text) != ternary.ChunkTrytes+checksumTrytes) || !ternary.Valid(text) {
		return "", client.Invalid("The %s.address is not 81 trytes, or 90 with its checksum. Use only the capitals A to Z and the digit 9.", field)
	}
	address, checksum := text[:ternary.ChunkTrytes], text[ternary.ChunkTrytes:]
	switch {
	case checksum != "" && checksum != ternary.Checksum(address):
		return "", client.Invalid("The %s.address does not match its checksum. Copy the address again.", field)
	case !ternary.IsHash(address): // the bundle hash would not cover its last trit
		return "", client.Invalid("The %s.address belongs to no key: its 81st tryte must be one of 9ABCDWXYZ. Copy the address again.", field)
	}
	return address, nil
}
