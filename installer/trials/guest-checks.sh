#!/bin/bash
# Runs as root in the guest of guest.sh, at each of three boots. Never run it elsewhere.
[[ $(cat /etc/hostname) == guest && -f /mnt/old.deb ]] || exit 1
source /mnt/common.sh
boot=first_boot
[[ ! -f /root/progress ]] || source /root/progress

# Alice sits at the screen, Bob is another account, and greeter stands for the login screen.
home="/home/Zoë O'Neil \"100%h\" \$HOME"
download=/tmp/apdubridge

alice() { setpriv --reuid 1000 --regid 1000 --init-groups env HOME="$home" XDG_RUNTIME_DIR=/run/user/1000 "$@"; }
bob() { setpriv --reuid 1001 --regid 1001 --init-groups env HOME=/home/bob "$@"; }
bridge_pid() { pgrep -u alice -x apdubridge; }
no_bridge() { ! pgrep -ax apdubridge; }
port_free() { ! ss -Hltn "sport = :${1:-11415}" | grep .; }
signs() { says "$address" alice "${1:-apdubridge}" call ethereum.getAddress '{"waitMs": 20000}'; }
logged_in() { alice systemctl --user is-active default.target; }
ledger_node() { udevadm settle && grep -qsx 2c97 /sys/bus/usb/devices/*/idVendor; }

plug() {
	modprobe vhci-hcd
	systemd-run --quiet --collect --unit ledger /mnt/usbledger
	eventually ledger_node
}

unplug() {
	systemctl stop ledger
	eventually not ledger_node
}

next_boot() {
	echo "boot=$1 passed=$passed failed=$failed" >/root/progress
	systemctl reboot
}

# Asks for consent as a page would, and stays connected for a while. The frame's mask is zero.
page_asks() (
	request='{"jsonrpc":"2.0","id":1,"method":"access.request","params":{"scopes":["ton"]}}'
	exec 3<>/dev/tcp/127.0.0.1/11415
	printf '%s\r\n' 'GET /v1 HTTP/1.1' 'Host: 127.0.0.1:11415' 'Origin: https://shop.example' 'Upgrade: websocket' \
		'Connection: Upgrade' 'Sec-WebSocket-Version: 13' 'Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==' '' >&3
	read -r <&3
	printf "\\x81\\x$(printf %x $((128 + ${#request})))\\0\\0\\0\\0%s" "$request" >&3
	eventually test -s /tmp/browser
	sleep 8 # longer than the idle time below
	bridge_pid
)

first_boot() {
	useradd --uid 1000 --create-home --home-dir "$home" --shell /bin/bash alice
	useradd --uid 1001 --create-home bob
	useradd --system --uid 900 --create-home greeter
	echo 'alice ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/alice
	loginctl enable-linger greeter
	mkdir -p /etc/systemd/system/getty@tty1.service.d
	printf '[Unit]\nAfter=user@900.service\nWants=user@900.service\n[Service]\nExecStart=\nExecStart=-/sbin/agetty --autologin alice %%I\n' \
		>/etc/systemd/system/getty@tty1.service.d/alice.conf
	printf '#!/bin/sh\n{ echo "$1"; grep NoNewPrivs /proc/self/status; } >/tmp/browser\n' >/usr/bin/xdg-open
	chmod +x /usr/bin/xdg-open

	check "the deb installs" dpkg -i /mnt/old.deb
	check "the login screen does not take the port" port_free
	next_boot second_boot
}

try_package() {
	check "Alice is logged in" eventually logged_in
	check "her manager holds both loopback addresses" says 2 bash -c "ss -Hltne 'sport = :11415' | grep -c uid:1000"
	check "no bridge runs yet" no_bridge
	plug
	check "her first connection starts it, and she gets an address over USB" signs
	check "it runs as Alice" bridge_pid
	check "it is sandboxed" grep -P '^Seccomp:\t2' "/proc/$(bridge_pid)/status"
	check "it logs to the journal" eventually says ethereum.getAddress journalctl _UID=1000 -t apdubridge
	check "it answers root, on IPv6 too" says apdubridge info 11415 '[::1]'
	check "it refuses Bob" refuses 403 bob curl -fsS http://127.0.0.1:11415/v1/info
	check "a second start says so" refuses "already running" alice apdubridge serve
	check "Bob's start names another user" refuses "another user" bob apdubridge serve
	check "doctor finds nothing wrong" alice apdubridge doctor

	local before
	before=$(bridge_pid)
	kill -9 "$before"
	check "it comes back after kill -9" eventually says apdubridge info 11415
	check "and still reaches the device" signs

	alice apdubridge allow https://kept.example ton >/dev/null
	before=$(bridge_pid)
	check "the deb upgrades" dpkg -i /mnt/new.deb
	check "the old process has gone" test ! -e "/proc/$before"
	check "the new one works" signs
	check "the sites are kept" says kept.example alice apdubridge sites

	check "uninstall turns it off for Alice" says "package stays" alice apdubridge uninstall
	check "the port is free" port_free
	check "install turns it on again" says http://127.0.0.1:11415 alice apdubridge install
	check "without a copy of the binary" test ! -e "$home/.local/bin/apdubridge"
}

try_idle_and_browser() {
	local dir=$home/.config/systemd/user/apdubridge.service.d
	alice mkdir -p "$dir"
	printf '[Service]\nExecStart=\nExecStart=/usr/bin/apdubridge serve --service --idle-exit 5s\n' >"$dir/idle.conf"
	alice systemctl --user daemon-reload
	alice systemctl --user stop apdubridge.service 2>/dev/null
	check "it stays while a page waits for consent" page_asks
	check "the browser was given the consent page" grep /consent /tmp/browser
	check "outside the sandbox" grep -P '^NoNewPrivs:\t0' /tmp/browser
	check "it exits when idle" eventually no_bridge
	check "and the next call starts it again" signs
	rm -r "$dir"
	alice systemctl --user daemon-reload
}

try_removal() {
	alice systemctl --user restart apdubridge.service
	cp /usr/bin/apdubridge "$download"
	check "the deb is removed" dpkg -r apdubridge
	check "nothing runs" no_bridge
	check "nothing listens" port_free
	check "the deb installs while Alice is logged in" dpkg -i /mnt/old.deb
	check "and works at once" signs
	dpkg --purge apdubridge >/dev/null
}

try_install() {
	local installed=$home/.local/bin/apdubridge
	unplug
	plug
	check "without a bridge or a rule, doctor names the permission" refuses "apdubridge install" alice "$download" doctor
	alice "$download" install >/tmp/said 2>&1
	check "install works in a home with odd characters" grep http://127.0.0.1:11415 /tmp/said
	check "without the rule the device is barred" refuses "apdubridge install" alice "$installed" call ethereum.getAddress
	check "the one command installs the rule" says "udev rule" alice bash -c "$(grep '^  sudo' /tmp/said)"
	check "and nothing for root" test ! -e /root/.local/bin/apdubridge
	check "the device opens without a replug" signs "$installed"

	systemd-run --quiet --collect --unit stranger systemd-socket-activate --listen 127.0.0.1:11500 --accept true
	eventually not port_free 11500
	check "install onto a stranger's port fails" refuses "another program" alice "$download" install --port 11500
	check "and leaves the service working" signs "$installed"
	systemctl stop stranger

	sysctl -q net.ipv6.conf.lo.disable_ipv6=1
	check "install upgrades, with IPv6 off" alice "$installed" install --state-dir "$home/.config/apdubridge"
}

# Bob is not logged in, so he has no user manager.
try_autostart() {
	check "install onto a forbidden port says so" refuses forbids bob "$download" install --port 80
	check "install works without systemd" says http://127.0.0.1:11600 bob "$download" install --port 11600
	check "by an autostart entry" test -f /home/bob/.config/autostart/apdubridge.desktop
	check "it logs to a file" test -s /home/bob/.config/apdubridge/apdubridge.log
	check "Bob, not being at the screen, is barred" refuses no-usb-access bob "$download" call --port 11600 ethereum.getAddress
	check "uninstall --purge works" bob "$download" uninstall --purge
	check "it stops the bridge" not pgrep -u bob
	check "and leaves no file" not says apdubridge find /home/bob
}

second_boot() {
	try_package
	try_idle_and_browser
	try_removal
	try_install
	try_autostart
	next_boot third_boot
}

third_boot() {
	local installed=$home/.local/bin/apdubridge
	eventually logged_in
	plug
	check "the installed copy works after a reboot" signs "$installed"
	check "sudo uninstall removes the rule" says Removed alice sudo "$installed" uninstall
	check "uninstall works" alice "$installed" uninstall
	check "nothing runs" no_bridge
	check "nothing listens" port_free
	check "the sites are kept" grep kept.example "$home/.config/apdubridge/sites.json"
	check "nothing else is" not says apdubridge find "$home/.local" "$home/.config/systemd"
	((failed == 0)) || journalctl --merge --no-pager _UID=1000 | grep -i apdubridge | tail -n 60
	summary guest
	systemctl poweroff
}

"$boot"
