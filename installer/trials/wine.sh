#!/bin/bash
# wine.sh VERSION: installs, uses and uninstalls the Windows build in a scratch Wine prefix.
set -u
source "$(dirname "$0")/common.sh"
work=$(mktemp -d)
installer/packaging/build.sh "$1" windows amd64 "$work/download" || exit
GOOS=windows GOARCH=amd64 go test -c -o "$work/peer.exe" ./bridge/internal/peer || exit
cd "$work" || exit

# Wine names the profile's folder after USER.
export WINEPREFIX=$work/prefix WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe=' \
	HOME=$work USER="Zoë O'Neil 100%" LC_ALL=C.UTF-8 DISPLAY=
trap 'wineserver -k; wineserver -w; rm -rf "$work"' EXIT # only this prefix's server
mkdir "$WINEPREFIX"
wineserver -p
wineboot --init >/dev/null 2>&1

# Go's runtime takes random bytes from a DLL that Wine 8 lacks.
dll=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
[[ -f $dll ]] || x86_64-w64-mingw32-gcc -shared -o "$dll" -x c - -ladvapi32 <<'C'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *data, SIZE_T size) { return RtlGenRandom(data, size); }
C

# The bridge serves only the account's own Windows programs, which curl is not.
x86_64-w64-mingw32-gcc -o info.exe -x c - -lws2_32 <<'C'
#include <stdio.h>
#include <string.h>
#include <winsock2.h>
int main(int argc, char **argv) {
	const char *request = "GET /v1/info HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n";
	char answer[4096] = {0};
	WSADATA version;
	WSAStartup(MAKEWORD(2, 2), &version);
	struct sockaddr_in to = {.sin_family = AF_INET, .sin_port = htons(atoi(argv[1])), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
	SOCKET s = socket(AF_INET, SOCK_STREAM, 0);
	if (connect(s, (struct sockaddr *)&to, sizeof to) != 0) return 1;
	send(s, request, strlen(request), 0);
	for (int size = 0, n; (n = recv(s, answer + size, sizeof answer - 1 - size, 0)) > 0;) size += n;
	puts(answer);
	return strstr(answer, " 200 ") == NULL;
}
C

profile=$WINEPREFIX/drive_c/users/$USER
programs=$profile/AppData/Local/Programs/apdubridge
port=$(free_port)

# Through a file: a service that Wine starts would keep a pipe open.
win() {
	local status=0
	wine "$@" >output 2>&1 </dev/null || status=$?
	cat output
	return "$status"
}
info() { win ./info.exe "$1"; }
downloaded() { win download/apdubridge.exe "$@"; }
installed() { win "$programs/apdubridge.exe" "$@"; }
login_entry() { win reg query 'HKCU\Software\Microsoft\Windows\CurrentVersion\Run' /v apdubridge; }
subsystem() { x86_64-w64-mingw32-objdump -p "$programs/$1" | grep ^Subsystem; }

check "install refuses the simulator" refuses simulat downloaded install --simulate approve
check "install works" says "http://127.0.0.1:$port" downloaded install --port "$port"
check "the service answers" says "$1" info "$port"
check "but not a program whose account it cannot find" says "cannot be found" curl -sS --noproxy '*' --max-time 60 "http://127.0.0.1:$port/v1/info"
check "a socket's process is found" says PASS win ./peer.exe -test.v
check "it starts at login" says apdubridgew.exe login_entry
check "without a console" says GUI subsystem apdubridgew.exe
check "while the command has one" says CUI subsystem apdubridge.exe
check "it logs to a file" test -s "$profile/AppData/Roaming/apdubridge/apdubridge.log"
check "it looks for devices" says '[]' installed call --port "$port" device.list
check "a second start says so" refuses "already running" installed serve --port "$port"
check "doctor misses only the device" refuses "1 problem" installed doctor --port "$port"
check "a site is allowed" installed allow https://kept.example ton

other=$(free_port)
wine "$programs/apdubridge.exe" serve --simulate approve --port "$other" >simulator 2>&1 </dev/null &
simulator=$!
eventually info "$other"
check "it serves a simulated request" says "$address" installed call --port "$other" ethereum.getAddress
check "install onto a taken port fails" refuses "Nothing was changed" downloaded install --port "$other"
check "and the service is back" eventually info "$port"
kill "$simulator"
wait "$simulator"

printf next >>download/apdubridge.exe
check "install upgrades" downloaded install --port "$port"
check "to the new program" cmp download/apdubridge.exe "$programs/apdubridge.exe"
check "also when run from its own place" installed install --port "$port"

wineserver -k
wineserver -w
check "it is down after a logout" not info "$port"
wineserver -p
wineboot >/dev/null 2>&1
check "and up after a login" eventually info "$port"

# Windows, unlike Wine, has Explorer run the login entry, which a program can take for a double click.
x86_64-w64-mingw32-gcc -municode -o explorer.exe -x c - <<'C'
#include <process.h>
int wmain(int argc, const wchar_t **argv) { return _wspawnv(_P_WAIT, argv[1], argv + 1); }
C
check "it also runs as Explorer's child" says "$1" win ./explorer.exe download/apdubridge.exe version

check "it uninstalls itself" installed uninstall
check "nothing answers" not info "$port"
check "the login entry has gone" not login_entry
check "the programs have gone" test ! -e "$programs"
check "the sites are kept" says kept.example downloaded sites
summary wine
