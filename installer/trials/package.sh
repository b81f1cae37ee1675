#!/bin/bash
# package.sh DEB: unpacks the deb into a scratch folder and tries its units and its binary there.
set -u
source "$(dirname "$0")/common.sh"
deb=$(realpath "$1")
version=$(dpkg-deb --field "$deb" Version | tr '~' -)
check "a build without cgo is refused" refuses "without cgo" env CGO_ENABLED=0 installer/packaging/build.sh "$version" linux amd64 /dev/null
scratch
scratch_home
dpkg-deb --extract "$deb" . || exit
bridge=$work/usr/bin/apdubridge
units=$work/usr/lib/systemd/user

# systemd-analyze only warns of a setting that it does not know, so silence is the test.
verify() { ! systemd-analyze --user verify "$units"/apdubridge.* 2>&1 | grep apdubridge; }

sed -i "s|/usr/bin/apdubridge|$bridge|" "$units"/apdubridge.*
check "systemd accepts the units" systemd-analyze --user verify "$units"/apdubridge.*
check "without a warning" verify
check "the socket is enabled" test -f "$units/sockets.target.wants/apdubridge.socket"
check "the udev rule is there" grep 2c97 usr/lib/udev/rules.d/60-apdubridge.rules
for library in libusb hidapi go-ethereum gorilla/websocket; do
	check "the licence of $library is there" grep "^========.*$library" usr/share/doc/apdubridge/THIRD-PARTY-LICENSES.txt
done
check "the binary has the package's version" says "$version" "$bridge" version
try_main_job "$bridge"

port=$(free_port)
systemd-socket-activate --listen "127.0.0.1:$port" "$bridge" serve --simulate approve --idle-exit 5s >log 2>&1 &
activated=$!
eventually grep Listening log
check "a first connection starts it" says "$address" "$bridge" call --port "$port" ethereum.getAddress
check "it exits when idle" eventually not grep -s '^State:.[^Z]' "/proc/$activated/status"
((failed > 0)) || wait "$activated"
check "and reports success" test $? = 0
summary package
