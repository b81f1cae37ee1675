package sites

import "slices"

// Rights is what one site may use.
type Rights struct {
	Scopes   Scopes    `json:"scopes"`
	Accounts []Account `json:"accounts"` // a chain's first is its default
}

// IsZero reports whether there is neither a scope nor an account.
func (r Rights) IsZero() bool { return len(r.Scopes) == 0 && len(r.Accounts) == 0 }

// On returns the accounts of one chain. It is never nil.
func (r Rights) On(chain string) []Account {
	accounts := []Account{}
	for _, account := range r.Accounts {
		if account.Chain == chain {
			accounts = append(accounts, account)
		}
	}
	return accounts
}

// With adds the scopes of other, whose accounts replace those of the same chains. Its lists are never nil.
func (r Rights) With(other Rights) Rights {
	accounts := []Account{}
	for _, account := range r.Accounts {
		if !slices.ContainsFunc(other.Accounts, func(newer Account) bool { return newer.Chain == account.Chain }) {
			accounts = append(accounts, account)
		}
	}
	return Rights{r.Scopes.With(other.Scopes), append(accounts, other.Accounts...)}
}
