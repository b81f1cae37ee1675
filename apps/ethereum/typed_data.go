package ethereum

import (
	"errors"

	"apdubridge/apps"
	"apdubridge/framing"
)

// TypedData is an EIP-712 message that has been checked and hashed.
type TypedData struct {
	domainHash, messageHash []byte
	commands                []framing.APDU // those of full mode; none beyond the app's limits
	filtersFrom             *apps.Version  // the first app that takes the filters among them
	fields                  fieldList
}

// ParseTypedData reads the JSON of eth_signTypedData_v4. If its types lack
// EIP712Domain, that follows from the domain's fields. As in every wallet, the
// types say what is signed: other fields of the domain or message are not.
func ParseTypedData(text []byte) (*TypedData, error) { return ParseFilteredTypedData(text, nil, nil) }

// ParseFilteredTypedData is ParseTypedData with what lets the app show the
// message in clear: filters, the JSON of one entry of Ledger's eip712_v2.json,
// and the descriptors of its tokens. What does not fit the message is left out.
func ParseFilteredTypedData(text, filters []byte, descriptors [][]byte) (*TypedData, error) {
	object, err := parseObject("typedData", text)
	if err != nil {
		return nil, err
	}
	if key, found := miscasedKey(object, "types", "primaryType", "domain", "message"); found {
		return nil, badField("typedData."+key, errMiscased)
	}
	e := encoder{typeHashes: map[string][]byte{}}
	if e.types, e.domain, err = schemaOf(object); err != nil {
		return nil, err
	}
	primary, err := primaryTypeOf(object, e.types)
	if err != nil {
		return nil, err
	}
	f, err := e.domain.filtering(filters, descriptors)
	if err != nil {
		return nil, err
	}
	return e.encode(object, primary, f)
}

func primaryTypeOf(object map[string]any, types schema) (string, error) {
	primary, _ := object["primaryType"].(string)
	if primary == domainType {
		return "", apps.Errorf(apps.Unsupported, "The Ethereum app does not sign a domain without a message. Give another primaryType.")
	}
	if _, known := types[primary]; !known {
		return "", badField("typedData.primaryType", errors.New("must name one of the types"))
	}
	return primary, types.checkLinkedNames(primary)
}
