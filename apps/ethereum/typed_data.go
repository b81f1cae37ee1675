package ethereum

import (
	"errors"
	"slices"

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

// standardDomain has the members that EIP-712 names, in their order.
var standardDomain = [][2]string{{"name", "string"}, {"version", "string"}, {"chainId", "uint256"}, {"verifyingContract", "address"}, {"salt", "bytes32"}}

func schemaOf(object map[string]any) (schema, signedDomain, error) {
	types, ok := object["types"].(map[string]any)
	if !ok {
		return nil, signedDomain{}, badField("typedData.types", errNotObject)
	}
	domain, ok := object["domain"].(map[string]any)
	if !ok {
		return nil, signedDomain{}, badField("typedData.domain", errNotObject)
	}
	isImplied := types[domainType] == nil
	if isImplied {
		types[domainType] = impliedDomainType(domain)
	}
	s, err := parseSchema(types)
	if err == nil {
		err = checkUndeclared(domain, s[domainType], isImplied)
	}
	return s, signedDomainOf(domain, s[domainType]), err
}

func impliedDomainType(domain map[string]any) []any {
	members := []any{}
	for _, m := range standardDomain {
		if domain[m[0]] != nil {
			members = append(members, map[string]any{"name": m[0], "type": m[1]})
		}
	}
	return members
}

// checkUndeclared refuses a field of the domain that some wallets would sign and others not.
func checkUndeclared(domain map[string]any, members []member, isImplied bool) error {
	var declared, standard []string
	for _, m := range members {
		declared = append(declared, m.name)
	}
	for _, m := range standardDomain {
		if slices.Contains(declared, m[0]) {
			standard = append(standard, m[0])
		}
	}
	if key, found := miscasedKey(domain, standard...); found && !slices.Contains(declared, key) {
		return badField("typedData.domain."+key, errMiscased)
	}
	if isImplied {
		if key, found := strayKey(domain, declared); found {
			return badField("typedData.domain."+key, errors.New("is not a standard field, and would not be signed. Declare the type EIP712Domain, or leave it out"))
		}
	}
	return nil
}

// signedDomain holds a domain's chain and contract, each only if it is signed.
type signedDomain struct {
	chainID  uint64
	contract []byte
}

// signedDomainOf leaves it to the encoder to report a bad value.
func signedDomainOf(domain map[string]any, members []member) (d signedDomain) {
	declares := func(name string, k kind) bool {
		return slices.ContainsFunc(members, func(m member) bool { return m.name == name && m.kind == k })
	}
	if id, err := parseUnsigned(domain["chainId"], 64); err == nil && declares("chainId", kindUint) {
		d.chainID = id.Uint64()
	}
	if contract, err := parseAddress(domain["verifyingContract"], d.chainID); err == nil && declares("verifyingContract", kindAddress) {
		d.contract = contract[:]
	}
	return d
}

// filtering returns nil without filters, or without the signed chain and contract that they are made for.
func (d signedDomain) filtering(filters []byte, list [][]byte) (*filtering, error) {
	descriptors, err := parseDescriptors(list, maxTypedDescriptors)
	if err != nil || filters == nil {
		return nil, err
	}
	set, err := parseFilters(filters)
	if err != nil || d.chainID == 0 || d.contract == nil {
		return nil, err
	}
	return &filtering{filterSet: set, descriptors: descriptors, domain: d, placed: map[string]bool{}, from: withFilters}, nil
}
