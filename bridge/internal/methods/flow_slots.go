package methods

import (
	"apdubridge/apps"
	"apdubridge/apps/flow"
)

type flowSlot struct {
	Slot    int        `json:"slot"`
	Address hexBytes   `json:"address"`
	Path    apps.Path  `json:"path"`
	Curve   flow.Curve `json:"curve"`
	Hash    flow.Hash  `json:"hash"`
}

func newFlowSlot(slot flow.Slot) flowSlot {
	return flowSlot{slot.Index, slot.Address[:], slot.Key.Path, slot.Key.Curve, slot.Key.Hash}
}

func flowListSlots(c chainCall, t target) ([]flowSlot, error) {
	return withApp(c, t, flow.Name, flow.Open, func(app *flow.App) ([]flowSlot, error) {
		slots, err := app.Slots(c.ctx)
		list := make([]flowSlot, len(slots))
		for i, slot := range slots {
			list[i] = newFlowSlot(slot)
		}
		return list, err
	})
}

type flowSlotParams struct {
	target
	Slot int `json:"slot"`
}

func flowGetSlot(c chainCall, p flowSlotParams) (*flowSlot, error) {
	if err := flow.CheckSlot(p.Slot); err != nil {
		return nil, err
	}
	return withApp(c, p.target, flow.Name, flow.Open, func(app *flow.App) (*flowSlot, error) {
		slot, err := app.Slot(c.ctx, p.Slot)
		if slot == nil {
			return nil, err
		}
		return new(newFlowSlot(*slot)), nil
	})
}

type flowSetSlotParams struct {
	flowKeyParams
	Slot    int      `json:"slot"`
	Address hexBytes `json:"address"`
}

func flowSetSlot(c chainCall, p flowSetSlotParams) (nothing, error) {
	if len(p.Address) != len(flow.Address{}) {
		return nothing{}, invalid(`The parameter "address" has %d bytes. Give the account's 16 hex digits, like 0xf19c161bc24cf4b4.`, len(p.Address))
	}
	slot := flow.Slot{Index: p.Slot, Address: flow.Address(p.Address), Key: p.or(flow.DefaultKey())}
	if err := slot.Check(); err != nil {
		return nothing{}, err
	}
	return withApp(c, p.target, flow.Name, flow.Open, func(app *flow.App) (nothing, error) {
		return nothing{}, app.SetSlot(c.ctx, slot)
	})
}

func flowClearSlot(c chainCall, p flowSlotParams) (nothing, error) {
	if err := flow.CheckSlot(p.Slot); err != nil {
		return nothing{}, err
	}
	return withApp(c, p.target, flow.Name, flow.Open, func(app *flow.App) (nothing, error) {
		return nothing{}, app.ClearSlot(c.ctx, p.Slot)
	})
}
