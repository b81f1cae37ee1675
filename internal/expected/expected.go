// Package expected lets the bridge name the key that a request is for. The apps'
// clients read the key before each prompt anyway, and check it against this.
package expected

import (
	"bytes"
	"context"

	"apdubridge/apps"
)

// ErrOtherKey does not name the key that was found, which the site may have no right to know.
var ErrOtherKey = apps.Errorf(apps.WrongAccount,
	"This Ledger does not have the expected account at that path. Plug in the right Ledger, unlock it with the right PIN or passphrase, or choose the account again.")

type contextKey struct{}

// With returns a context in which any other key fails Check. For Ethereum, an address stands for its key.
func With(ctx context.Context, key []byte) context.Context {
	return context.WithValue(ctx, contextKey{}, key)
}

// Any reports whether a key is expected.
func Any(ctx context.Context) bool { return ctx.Value(contextKey{}) != nil }

// Check refuses a key that the device gave, if another is expected.
func Check(ctx context.Context, key []byte) error {
	if want, isSet := ctx.Value(contextKey{}).([]byte); isSet && !bytes.Equal(key, want) {
		return ErrOtherKey
	}
	return nil
}
