#!/bin/bash
# Builds a small Debian system with real systemd, logind and udev into the
# folder $1: disk.img, vmlinuz and initrd.img. Needs root and debootstrap.
# The guest has no network. At each boot it runs checks.sh from a shared folder.
set -euo pipefail
out=$1
root=$out.tmp/root
packages=systemd-sysv,udev,dbus,dbus-user-session,libpam-systemd,kmod,linux-image-amd64,acl,curl,iproute2,procps,sudo

rm -rf "$out.tmp"
mkdir -p "$root"
# debootstrap mounts /proc and /sys in the tree; a private namespace keeps that to itself.
unshare --mount debootstrap --variant=minbase --include="$packages" bookworm "$root" >"$out.tmp/log"

echo guest >"$root/etc/hostname"
printf '127.0.0.1 localhost guest\n::1 localhost\n' >"$root/etc/hosts"
echo 'share /mnt 9p trans=virtio,version=9p2000.L,msize=262144 0 0' >"$root/etc/fstab"
cat >"$root/etc/systemd/system/checks.service" <<'UNIT'
[Unit]
After=multi-user.target
RequiresMountsFor=/mnt

[Service]
ExecStart=/bin/bash /mnt/checks.sh
StandardOutput=append:/mnt/log
UNIT
mkdir -p "$root/etc/systemd/system/graphical.target.wants"
ln -s ../checks.service "$root/etc/systemd/system/graphical.target.wants/"

mv "$root"/boot/vmlinuz-* "$out.tmp/vmlinuz"
mv "$root"/boot/initrd.img-* "$out.tmp/initrd.img"
rm -rf "$root"/var/cache/apt/archives/*.deb
mkfs.ext4 -q -d "$root" "$out.tmp/disk.img" 2G
rm -rf "$root"
mv "$out.tmp" "$out"
