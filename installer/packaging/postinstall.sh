#!/bin/sh
# Makes the package count at once, for a Ledger that is plugged in and for people
# who are logged in. The next login does the same, so no failure here is fatal.
if [ -d /run/udev ]; then
	udevadm control --reload
	udevadm trigger --subsystem-match=usb --attr-match=idVendor=2c97
fi
if [ -d /run/systemd/system ]; then
	for uid in $(systemctl list-units --state=running --plain --no-legend 'user@*.service' | sed 's/^user@\([0-9]*\).*/\1/'); do
		systemctl --user --machine "$uid@" daemon-reload
		systemctl --user --machine "$uid@" try-restart apdubridge.service
		# This fails where the account has masked it, or where another account has the port.
		systemctl --user --machine "$uid@" start apdubridge.socket
	done 2>/dev/null
fi
exit 0
