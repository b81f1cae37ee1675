package ethereum

import (
	"errors"
	"fmt"
	"math"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

const (
	p2Activate    = 0x00
	p2SkippedPath = 0x01
	p2Contract    = 0x0F
	p2Date        = 0xFC
	p2Token       = 0xFD
	p2Amount      = 0xFE
	p2Raw         = 0xFF

	p1Skipped = 0x01

	slotOfContract = 0xFF // an amount of the token that is the verifying contract

	maxTypedDescriptors = 16
)

var filterFormats = map[string]byte{"raw": p2Raw, "datetime": p2Date, "token": p2Token, "amount": p2Amount}

var refusedFilters = apps.Error{Kind: apps.InvalidRequest,
	Message: "The Ledger does not accept the filters for this typed data. Give those that Ledger signed for its chain, contract and types, or leave them out."}

// filterStatuses explains the refusal of a command in a message with filters.
func (a *App) filterStatuses(apdu framing.APDU) apps.Statuses {
	own := apps.Statuses{statusBadFilter: refusedFilters, statusMissingFilter: refusedFilters, statusBadData: refusedFilters}
	if apdu.INS != insFilter {
		return own
	}
	own[statusWrongState], own[statusBadParameter] = refusedFilters, refusedFilters
	if apdu.P2 != p2Contract && !a.Version.AtLeast(withWrongStateStatus) { // only the contract's name waits for the user
		own[statusRejected] = refusedFilters
	}
	return own
}

// filterSet tells the app which fields of a message to show, and how. Ledger
// signs each part for one chain, contract and set of types, and the device checks that.
//
//	E0 1E 00 0F | label LV, count u8, signature LV
//	E0 1E 00 FF | label LV, signature LV             (FC for a date)
//	E0 1E 00 FD | slot u8, signature LV              the token of an amount
//	E0 1E 00 FE | label LV, slot u8, signature LV    an amount
type filterSet struct {
	contract framing.APDU
	fields   []filter
}

type filter struct {
	path string // such as details.[].amount
	slot byte
	apdu framing.APDU
}

// parseFilters reads an entry of Ledger's eip712_v2.json.
func parseFilters(text []byte) (*filterSet, error) {
	object, err := parseObject("filters", text)
	if err != nil {
		return nil, err
	}
	entries, ok := object["fields"].([]any)
	if !ok || len(entries) > math.MaxUint8 {
		return nil, badField("filters.fields", fmt.Errorf("must be a list of at most %d filters", math.MaxUint8))
	}
	set := &filterSet{fields: make([]filter, len(entries))}
	if set.contract, err = filterCommand("filters.contractName", object["contractName"], p2Contract, byte(len(entries))); err != nil {
		return nil, err
	}
	for i, entry := range entries {
		if set.fields[i], err = parseFilter("filters.fields"+indexStep(i), entry); err != nil {
			return nil, err
		}
	}
	return set, nil
}

func parseFilter(name string, entry any) (f filter, err error) {
	object, _ := entry.(map[string]any)
	format, _ := object["format"].(string)
	p2, known := filterFormats[format]
	if f.path, _ = object["path"].(string); f.path == "" || len(f.path) >= framing.MaxData || !known {
		return filter{}, badField(name, errors.New("must have a path, and the format raw, datetime, token or amount"))
	}
	var middle []byte
	if p2 == p2Token || p2 == p2Amount {
		slot, err := parseUnsigned(object["coin_ref"], 8)
		if err != nil {
			return filter{}, badField(name+".coin_ref", err)
		}
		f.slot = byte(slot.Uint64())
		middle = []byte{f.slot}
	}
	f.apdu, err = filterCommand(name, entry, p2, middle...)
	return f, err
}

// filterCommand puts middle between an entry's label and its signature.
func filterCommand(name string, entry any, p2 byte, middle ...byte) (framing.APDU, error) {
	object, _ := entry.(map[string]any)
	signature, err := parseBytes(object["signature"])
	if err != nil {
		return framing.APDU{}, badField(name+".signature", err)
	}
	var data []byte
	if p2 != p2Token {
		label, ok := object["label"].(string)
		if !ok {
			return framing.APDU{}, badField(name+".label", errNotString)
		}
		data = appendCounted(data, label)
	}
	if data = appendCounted(append(data, middle...), string(signature)); len(data) > framing.MaxData {
		return framing.APDU{}, client.TooLarge("The field %s makes a command of %d bytes, and at most %d fit. Give it as Ledger signed it.", name, len(data), framing.MaxData)
	}
	return command(insFilter, 0, p2, data), nil
}
