#!/bin/sh
# Has udev and the user managers forget the files that have gone.
case $1 in
remove | 0) ;; # dpkg's word and rpm's; anything else is an upgrade or a purge
*) exit 0 ;;
esac
if [ -d /run/udev ]; then
	udevadm control --reload
fi
if [ -d /run/systemd/system ]; then
	for uid in $(systemctl list-units --state=running --plain --no-legend 'user@*.service' | sed 's/^user@\([0-9]*\).*/\1/'); do
		systemctl --user --machine "$uid@" daemon-reload
	done
fi
exit 0
