#!/bin/bash
# guest.sh CACHE DEB: tries the deb, and "apdubridge install", in a Debian guest
# under QEMU. The checks are in guest-checks.sh. The first run builds the guest's
# image into CACHE, which needs root.
set -euo pipefail
here=$(dirname "$0")
image=$1/guest-$(sha256sum <"$here/guest-image.sh" | cut -c1-12)
[[ -d $image ]] || "$here/guest-image.sh" "$image"

share=$(mktemp -d)
trap 'rm -rf "$share"' EXIT
chmod 755 "$share"
cp "$here/guest-checks.sh" "$share/checks.sh"
cp "$here/common.sh" "$share/"
cp "$2" "$share/old.deb"
CGO_ENABLED=0 GOARCH=amd64 go build -o "$share/usbledger" "./$here/usbledger"

# The same files under a higher version stand for the next release.
dpkg-deb --raw-extract "$2" "$share/tree"
sed -i 's/^Version: .*/&+next/' "$share/tree/DEBIAN/control"
dpkg-deb -Znone --root-owner-group --build "$share/tree" "$share/new.deb" >/dev/null

touch "$share/log"
timeout 30m qemu-system-x86_64 -accel tcg -m 1024 -nic none -display none -serial "file:$share/console" \
	-kernel "$image/vmlinuz" -initrd "$image/initrd.img" \
	-append 'root=/dev/vda rw console=ttyS0 quiet mitigations=off cryptomgr.notests' \
	-drive "file=$image/disk.img,format=raw,if=virtio,snapshot=on" \
	-virtfs "local,path=$share,mount_tag=share,security_model=none" &
qemu=$!
trap 'kill "$qemu" 2>/dev/null || true; rm -rf "$share"' EXIT
tail -n +1 -f --pid "$qemu" "$share/log"
wait "$qemu" || tail -n 30 "$share/console"
grep -Eq '^guest: [0-9]+ passed, 0 failed$' "$share/log"
