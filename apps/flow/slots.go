package flow

import (
	"cmp"
	"context"
	"slices"

	"apdubridge/apps"
	"apdubridge/apps/internal/client"
	"apdubridge/framing"
)

const (
	slotCount = 64

	// Everywhere else this status means that the device is locked.
	statusEmptySlot framing.Status = 0x6982
)

// Slot is an account that the device remembers. The app shows slot 0's address
// beside its key, and warns when a transaction is not that account's.
type Slot struct {
	Index   int
	Address Address
	Key     Key // read from a device, its Curve or Hash is empty if the stored code is unknown
}

// CheckSlot refuses an index that the app has no slot for.
func CheckSlot(index int) error {
	if index < 0 || index >= slotCount {
		return client.Invalid("There is no slot %d. Use a slot from 0 to %d.", index, slotCount-1)
	}
	return nil
}

// Check refuses a slot that the app cannot store, or that can be no account's.
func (s Slot) Check() error {
	err := cmp.Or(CheckSlot(s.Index), s.Key.Check())
	if err == nil && s.Address.Network() == "" {
		return s.Address.noNetwork("account")
	}
	return err
}

// Slots returns the slots in use.
//
//	33 10 00 00  →  64 bytes, 01 where used
func (a *App) Slots(ctx context.Context) ([]Slot, error) {
	used, err := a.call(ctx, insSlotStatus, 0, nil, apps.Immediate)
	if client.IsUnknown(err) { // the published spec has this command at INS 11
		used, err = a.call(ctx, insGetSlot, 0, nil, apps.Immediate)
	}
	if err != nil {
		return nil, err
	}
	if len(used) != slotCount {
		return nil, client.Garbled("list of slots")
	}
	var slots []Slot
	for index, flag := range used {
		if flag == 0 {
			continue
		}
		slot, err := a.Slot(ctx, index)
		if err != nil {
			return nil, err
		}
		if slot == nil {
			return nil, client.Garbled("list of slots")
		}
		slots = append(slots, *slot)
	}
	return slots, nil
}

// Slot returns one slot, or nil if it is empty.
//
//	33 11 00 00 | index  →  address[8], KEY
func (a *App) Slot(ctx context.Context, index int) (*Slot, error) {
	if err := CheckSlot(index); err != nil {
		return nil, err
	}
	data, err := a.call(ctx, insGetSlot, 0, []byte{byte(index)}, apps.Immediate)
	switch {
	case apps.StatusOf(err) == statusEmptySlot:
		return nil, nil
	case err != nil:
		return nil, err
	case len(data) != addressSize+a.keySize():
		return nil, client.Garbled("slot")
	}
	return &Slot{Index: index, Address: Address(data), Key: a.decodeKey(data[addressSize:])}, nil
}

// SetSlot stores a slot, once the user approves.
//
//	33 12 00 00 | index, address[8], KEY
func (a *App) SetSlot(ctx context.Context, slot Slot) error {
	key, err := a.encodeKey(slot.Key)
	if err = cmp.Or(slot.Check(), err); err != nil {
		return err
	}
	return a.writeSlot(ctx, slot.Index, slot.Address, key)
}

// ClearSlot empties a slot, once the user approves. An empty one needs no prompt.
func (a *App) ClearSlot(ctx context.Context, index int) error {
	if slot, err := a.Slot(ctx, index); slot == nil {
		return err
	}
	return a.writeSlot(ctx, index, Address{}, make([]byte, a.keySize()))
}

func (a *App) writeSlot(ctx context.Context, index int, address Address, key []byte) error {
	_, err := a.call(ctx, insSetSlot, 0, slices.Concat([]byte{byte(index)}, address[:], key), apps.Prompt)
	return err
}
