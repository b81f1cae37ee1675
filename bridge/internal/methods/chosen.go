package methods

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
	"apdubridge/internal/expected"
)

// notChosen refuses what a site could have only with the chain's scope.
func notChosen(what string) error {
	return apps.Errorf(apps.NotPermitted,
		"This site may use only the accounts that were chosen for it, and %s. See them with account.list, or let the user choose again with account.request.", what)
}

// pick returns the account that a limited site's request is for: the one at
// path that fits the other parameters, or without a path the first.
func (c chainCall) pick(path *apps.Path, fits func(sites.Account) bool) (sites.Account, error) {
	for i, account := range c.chosen {
		if (path == nil && i == 0 || path != nil && slices.Equal(*path, account.Path)) && fits(account) {
			return account, nil
		}
	}
	return sites.Account{}, notChosen("this request is for another")
}

// absentOr reports whether a parameter is left out, or is the account's.
func absentOr[T comparable](given *T, own T) bool { return given == nil || *given == own }

// expect has the rest of the call fail with wrong-account, before any prompt,
// unless the device's key is the stated one and that of a chosen account which
// has it. Either may be missing.
func (c *chainCall) expect(stated []byte, hasKey func(sites.Account) bool) error {
	want := stated
	if i := slices.IndexFunc(c.chosen, hasKey); i >= 0 {
		chosen := c.chosen[i].PublicKey
		if c.chosen[i].Chain == "ethereum" {
			chosen = strings.TrimPrefix(c.chosen[i].Address, "0x")
		}
		want, _ = hex.DecodeString(chosen) // sites has checked it
	}
	if stated != nil && !bytes.Equal(stated, want) {
		return expected.ErrOtherKey
	}
	if want != nil {
		c.ctx = expected.With(c.ctx, want)
	}
	return nil
}

func atPath(path apps.Path) func(sites.Account) bool {
	return func(account sites.Account) bool { return slices.Equal(account.Path, path) }
}

// checkSize refuses a stated key that no device can have.
func checkSize(name string, stated hexBytes, size int) error {
	if stated != nil && len(stated) != size {
		return invalid("The parameter %q has %d bytes. Give all %d, in hex, or leave it out.", name, len(stated), size)
	}
	return nil
}

// readKey reads a key with or without a prompt. An expected one is read silently
// first, so that the user is never asked to confirm another.
func readKey[R any](c chainCall, confirm bool, read func(confirm bool) (R, error)) (result R, err error) {
	if confirm && expected.Any(c.ctx) {
		if result, err = read(false); err != nil {
			return result, err
		}
	}
	return read(confirm)
}
