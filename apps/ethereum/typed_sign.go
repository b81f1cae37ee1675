package ethereum

import (
	"context"
	"errors"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
	"apdubridge/internal/review"
)

const (
	p2Hashed = 0x00
	p2Full   = 0x01
)

// typedMode is how the app is given typed data.
type typedMode int

const (
	modeHashed typedMode = iota
	modeFull
	modeFiltered
)

// errNoFullMode means that the device lacks full mode, or the memory for it.
var errNoFullMode = errors.New("no full mode")

// SignTypedData signs as eth_signTypedData_v4 does. The device is sent the
// fields (full mode) where it can take them, and otherwise the two hashes.
//
//	E0 0C 00 01 | path                             →  signature
//	E0 0C 00 00 | path, domain hash, message hash  →  signature
func (a *App) SignTypedData(ctx context.Context, path apps.Path, t *TypedData) (Signature, error) {
	if err := a.needs(withTypedData, "Typed data"); err != nil {
		return Signature{}, err
	}
	account, err := a.Account(ctx, path, AccountOptions{})
	if err != nil {
		return Signature{}, err
	}
	reply, err := a.signTypedIn(ctx, a.modeFor(t), path, t)
	if errors.Is(err, errNoFullMode) {
		reply, err = a.signTypedIn(ctx, modeHashed, path, t)
	}
	if err != nil {
		return Signature{}, err
	}
	return verify(reply, plainV, keccak([]byte{0x19, 0x01}, t.domainHash, t.messageHash), account.Address)
}

func (a *App) modeFor(t *TypedData) typedMode {
	switch {
	case len(t.commands) == 0 || !a.Version.AtLeast(withFullMode):
		return modeHashed
	case t.filtersFrom != nil && a.Version.AtLeast(*t.filtersFrom):
		return modeFiltered
	}
	return modeFull
}

func (a *App) signTypedIn(ctx context.Context, mode typedMode, path apps.Path, t *TypedData) ([]byte, error) {
	review.Tell(ctx, func(r *review.Review) { a.describeTypedData(r, mode, t) })
	last := command(insTypedData, 0, p2Full, path.BigEndian())
	if mode == modeHashed {
		last = command(insTypedData, 0, p2Hashed, slices.Concat(last.Data, t.domainHash, t.messageHash))
	} else if err := a.sendFields(ctx, mode, t.commands); err != nil {
		return nil, err
	}
	return a.call(ctx, last, apps.Prompt, a.typedStatuses(mode, last))
}

func (a *App) describeTypedData(r *review.Review, mode typedMode, t *TypedData) {
	t.fields.addTo(r)
	showsAllOrRefuses := !a.BlindSigning && a.Version.AtLeast(withBlindTypedData)
	r.Blind = mode == modeHashed || (mode == modeFull && !showsAllOrRefuses)
	if mode == modeHashed {
		r.AddHash("Domain hash", hexOf(t.domainHash))
	}
	if r.Blind {
		r.AddHash("Message hash", hexOf(t.messageHash))
	}
}

func (a *App) typedStatuses(mode typedMode, apdu framing.APDU) apps.Statuses {
	switch {
	case mode == modeFiltered:
		return a.filterStatuses(apdu)
	case !a.Version.AtLeast(withBlindTypedData):
		return nil
	case mode == modeFull:
		return a.blindStatuses("The Ledger signs this typed data only with blind signing, or with Raw messages, a setting that shows every field.")
	}
	return a.blindStatuses("The Ledger can take this typed data only as two hashes, which needs blind signing.")
}

func (a *App) sendFields(ctx context.Context, mode typedMode, commands []framing.APDU) error {
	if mode == modeFull {
		commands = slices.DeleteFunc(slices.Clone(commands), func(apdu framing.APDU) bool { return apdu.INS == insFilter || apdu.INS == insDescriptor })
	}
	// Only a failing definition clears the types that an abandoned run left behind.
	_, err := a.device.Exchange(ctx, command(insDefineType, 0, p2Invalid, nil), apps.Immediate)
	for i := 0; err == nil && i < len(commands); i++ {
		switch apdu := commands[i]; apdu.INS {
		case insDefineType:
			_, err = a.call(ctx, apdu, apps.Immediate, nil)
		case insDescriptor:
			_, err = a.call(ctx, apdu, apps.Immediate, descriptorStatuses)
		default:
			_, err = a.call(ctx, apdu, apps.MayPrompt, a.typedStatuses(mode, apdu))
		}
	}
	if client.IsUnknown(err) || apps.StatusOf(err) == statusNoMemory {
		return errNoFullMode
	}
	return err
}
