package ethereum

import (
	"errors"
	"maps"
	"slices"
)

// standardDomain has the members that EIP-712 names, in their order.
var standardDomain = [][2]string{{"name", "string"}, {"version", "string"}, {"chainId", "uint256"}, {"verifyingContract", "address"}, {"salt", "bytes32"}}

func schemaOf(object map[string]any) (schema, signedDomain, error) {
	types, ok := object["types"].(map[string]any)
	if !ok {
		return nil, signedDomain{}, badField("typedData.types", errNotObject)
	}
	if object["domain"] == nil { // wallets read none as an empty one
		object["domain"] = map[string]any{}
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
	undeclared := maps.Clone(domain)
	var declared []string
	for _, m := range members {
		delete(undeclared, m.name)
		if slices.ContainsFunc(standardDomain, func(standard [2]string) bool { return standard[0] == m.name }) {
			declared = append(declared, m.name)
		}
	}
	if key, found := miscasedKey(undeclared, declared...); found {
		return badField("typedData.domain."+key, errMiscased)
	}
	if key, found := strayKey(undeclared, nil); found && isImplied {
		return badField("typedData.domain."+key, errors.New("is not a standard field, and would not be signed. Declare the type EIP712Domain, or leave it out"))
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
