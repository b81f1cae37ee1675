package ethereum

import (
	"fmt"
	"math/big"
	"strconv"

	"apdubridge/apps/internal/client"
	"apdubridge/internal/review"
)

func (t *Transaction) describe(r *review.Review, from Address) {
	c := t.chain()
	r.Add("Chain", c.describe())
	r.Add("From", from.String())
	switch {
	case t.token != nil:
		t.describeTokenCall(r)
	case len(t.to) == 0:
		r.Add("To", "A new contract")
	default:
		r.Add("To", Address(t.to).String())
	}
	r.Add("Value", c.amount(t.value))
	r.Add("Max fees", c.amount(t.maxFees))
	if len(t.data) > 0 {
		r.Add("Data", hexOf(t.data))
	}
	var delegates fieldList
	for _, authorization := range t.authorizations {
		delegates.add(func() (string, string) {
			return "Delegates an account to", Address(authorization.([]any)[1].([]byte)).String()
		})
	}
	delegates.addTo(r)
	isBlindCall := len(t.data) > 0 && t.token == nil
	r.Blind = isBlindCall || t.isUndescribedTokenCall() || len(t.authorizations) > 0
	if isBlindCall { // the screens of a token call have no hash
		r.AddHash("Tx hash", hexOf(keccak(t.unsigned)))
	}
}

func (t *Transaction) describeTokenCall(r *review.Review) {
	call, party := "Token transfer", "Recipient"
	if t.token.isApproval {
		call, party = "Token approval", "Spender"
	}
	amount := t.token.amount.String() + " of the token's smallest unit"
	if len(t.descriptors) > 0 {
		amount = client.Decimal(t.token.amount, int(t.descriptors[0].decimals)) + " " + t.descriptors[0].ticker
	}
	if new(big.Int).Add(t.token.amount, big.NewInt(1)).BitLen() > 8*wordSize {
		amount = "Unlimited"
	}
	r.Add("Call", call)
	r.Add("Token contract", Address(t.to).String())
	r.Add(party, t.token.party.String())
	r.Add("Token amount", amount)
}

func (c chain) describe() string {
	switch {
	case c.id == 0:
		return "Any: the transaction names none"
	case c.name == "":
		return strconv.FormatUint(c.id, 10)
	}
	return fmt.Sprintf("%s (%d)", c.name, c.id)
}

func (c chain) amount(wei *big.Int) string {
	if c.coin == "" {
		return client.Decimal(wei, coinDecimals) + " of the chain's coin"
	}
	return client.Decimal(wei, coinDecimals) + " " + c.coin
}
