#!/bin/sh
# Stops the services that run the package's binary; an account's own copy goes on.
case $1 in
remove | 0) ;; # dpkg's word and rpm's; anything else is an upgrade
*) exit 0 ;;
esac
if [ -d /run/systemd/system ]; then
	for uid in $(systemctl list-units --state=running --plain --no-legend 'user@*.service' | sed 's/^user@\([0-9]*\).*/\1/'); do
		case $(systemctl --user --machine "$uid@" show --property=ExecStart apdubridge.service) in
		*"path=/usr/bin/apdubridge "*) systemctl --user --machine "$uid@" stop apdubridge.socket apdubridge.service ;;
		esac
	done
fi
# Those started by an autostart entry or by hand.
for process in /proc/[0-9]*; do
	case $(readlink "$process/exe") in
	/usr/bin/apdubridge | "/usr/bin/apdubridge (deleted)") kill "${process#/proc/}" ;;
	esac
done 2>/dev/null
exit 0
