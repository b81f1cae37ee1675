package device

import "apdubridge/apps"

var (
	errNoDevice = apps.Errorf(apps.NoDevice, "No Ledger is connected. Plug it in and unlock it.")
	errNoSuchID = apps.Errorf(apps.NoDevice, "No connected Ledger has that device id; a replugged one gets a new id. List the devices again.")
	errSeveral  = apps.Errorf(apps.SeveralDevices, "Several Ledgers are connected. Unplug all but one, or name one in \"device\".")
	errGone     = apps.Errorf(apps.Disconnected, "The Ledger was disconnected. Plug it in and try again.")
	errUnclear  = apps.Errorf(apps.Disconnected, "A Ledger came back after the app switch, but it is unclear which. Choose the device and try again.")
	errClosed   = apps.Errorf(apps.Disconnected, "The bridge is stopping. Start it and try again.")
	errSilent   = apps.Errorf(apps.Timeout, "The Ledger did not answer. Finish what it shows, or replug it, and try again.")
	errGarbled  = apps.Errorf(apps.DeviceError, "The Ledger's answer was garbled. Close other wallet programs, check the cable and try again.")
	errShared   = apps.Errorf(apps.DeviceBusy, "Another program is talking to the Ledger. Close Ledger Live and other wallet programs, reject what the Ledger shows, and try again.")
	errStuck    = apps.Errorf(apps.DeviceBusy, "The Ledger has not finished an earlier request. Answer it on the Ledger, or replug the Ledger.")
	errEvicted  = apps.Errorf(apps.DeviceBusy, "Another page waited too long for the Ledger and was given it. Start the operation again.")
)
