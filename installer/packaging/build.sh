#!/bin/bash
# build.sh VERSION OS ARCH DIR: builds the release binary into DIR, beside the
# licences of all that it links.
set -euo pipefail
version=$1 dir=$4
export GOOS=$2 GOARCH=$3

fail() {
	echo "build.sh: $*" >&2
	exit 1
}

[[ ${CGO_ENABLED:-1} == 1 ]] || fail "a build without cgo finds no Ledger: unset CGO_ENABLED"
export CGO_ENABLED=1
case $GOOS/$GOARCH in
"$(go env GOHOSTOS)/$(go env GOHOSTARCH)") CC=$(go env CC) package=gcc ;;
linux/amd64) CC=x86_64-linux-gnu-gcc package=gcc-x86-64-linux-gnu ;;
linux/arm64) CC=aarch64-linux-gnu-gcc package="gcc-aarch64-linux-gnu libc6-dev-arm64-cross" ;;
windows/amd64) CC=x86_64-w64-mingw32-gcc package=gcc-mingw-w64-x86-64 ;;
*) fail "$GOOS/$GOARCH can only be built on such a machine" ;;
esac
export CC
command -v "${CC%% *}" >/dev/null || fail "USB needs cgo, and cgo for $GOOS/$GOARCH needs $CC (Debian: apt install $package)"

binary=$dir/apdubridge$(go env GOEXE)
mkdir -p "$dir"
go build -trimpath -ldflags "-s -w -X apdubridge/internal/cli.version=$version" -o "$binary" .
[[ $(go version -m "$binary") == *CGO_ENABLED=1* ]] || fail "$binary was built without cgo"

section() { # TITLE FILE
	printf '\n======== %s ========\n\n' "$1"
	cat "$2"
}

# Each linked package is under the licence files from its own folder up to its module's.
licence_files() {
	local module root folder file found
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}}|{{.Dir}}|{{$.Dir}}{{end}}{{end}}' . |
		while IFS='|' read -r module root folder; do
			found=
			while [[ $folder == "$root"* ]]; do
				for file in "$folder"/{LICEN[CS]E,COPYING,NOTICE}*; do
					[[ ! -f $file ]] || { found=1 && echo "$module${file#"$root"}|$file"; }
				done
				folder=${folder%/*}
			done
			[[ $found ]] || fail "$module has no licence file"
		done | sort -u
}

module_dir() { go list -m -f '{{.Dir}}' "$1"; }

cp LICENSE "$dir/LICENSE"
{
	echo "apdubridge $version is under the Apache License 2.0. It is linked with the software below."
	echo "To link it with your own version of a library, point go.mod at that and run go build."
	goroot=$(go env GOROOT)
	for file in "$goroot/LICENSE" "$goroot/../LICENSE" /usr/share/doc/golang-*/copyright ""; do
		[[ ! -f $file ]] || break
	done
	section "$(go env GOVERSION)" "$file"
	licence_files | while IFS='|' read -r title file; do section "$title" "$file"; done

	# C code that those modules bundle, and the C runtime.
	section "hidapi, in karalabe/hid" "$(module_dir github.com/karalabe/hid)/hidapi/LICENSE-bsd.txt"
	case $GOOS in
	linux) section "libusb, in karalabe/hid" "${LGPL_TEXT:-/usr/share/common-licenses/LGPL-2.1}" ;;
	windows) section "the mingw-w64 runtime" "${MINGW_LICENCE:-/usr/share/doc/mingw-w64-common/copyright}" ;;
	esac
} >"$dir/THIRD-PARTY-LICENSES.txt"
