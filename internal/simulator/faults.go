package simulator

import "apdubridge/framing"

// SetMode changes who answers later prompts.
func (d *Device) SetMode(mode Mode) { d.locked(func() { d.mode = mode }) }

// SetSettings changes the apps' settings.
func (d *Device) SetSettings(settings Settings) {
	d.locked(func() { d.system.storage.Settings = settings })
}

// Lock has every command answered as today's firmware does before the PIN.
func (d *Device) Lock() { d.LockAs(statusLocked) }

// LockAs has every command answered with status.
func (d *Device) LockAs(status framing.Status) { d.locked(func() { d.system.lockedAs = status }) }

// Unlock enters the PIN.
func (d *Device) Unlock() { d.LockAs(0) }

// Tamper passes each reply's reports through change, which can watch, delay,
// garble or drop them, but must not call the device. Nil ends that.
func (d *Device) Tamper(change func(command []byte, reports [][]byte) [][]byte) {
	d.locked(func() { d.tamper = change })
}

// OnSwitch has switched called when a command has opened or quit an app, which
// is when a real device may leave the bus. It must not call the device.
func (d *Device) OnSwitch(switched func()) { d.locked(func() { d.onSwitch = switched }) }

// Restart does what a loss of power does: any prompt ends, and the dashboard runs.
func (d *Device) Restart() {
	d.locked(func() {
		d.runByHand(d.system.dashboardApp())
		d.assembler = nil
	})
}
