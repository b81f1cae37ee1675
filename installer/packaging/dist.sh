#!/bin/bash
# dist.sh VERSION OUT KIND...: makes release files in the folder OUT, and their checksums.
# Run it from the top of the checkout. The kinds are deb, rpm, tar, zip, npm and extension.
set -euo pipefail
version=$1
mkdir -p "$2"
out=$(cd "$2" && pwd)
shift 2
here=$PWD/installer/packaging
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
read -ra arches <<<"${ARCHES:-amd64 arm64}"
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH

# Sets folder to the name of a folder in $work that has the build for OS and ARCH.
build() {
	folder=apdubridge-$version-$1-$2
	[[ -d $work/$folder ]] && return
	"$here/build.sh" "$version" "$1" "$2" "$work/$folder"
	cp docs/install.md "$work/$folder/"
	chmod -R u=rwX,go=rX "$work/$folder"
}

make_package() {
	local arch glibc
	for arch in "${arches[@]}"; do
		build linux "$arch"
		glibc=$(grep -ao 'GLIBC_2\.[0-9]*' "$work/$folder/apdubridge" | sort -V | tail -1)
		VERSION=$version ARCH=$arch BUILD=$work/$folder GLIBC=${glibc#GLIBC_} \
			"${NFPM:-nfpm}" package --config "$here/nfpm.yaml" --packager "$1" --target "$out"
	done
}

make_tar() {
	local arch
	for arch in "${arches[@]}"; do
		build linux "$arch"
		tar -C "$work" --sort=name --owner=0 --group=0 --mtime="@$SOURCE_DATE_EPOCH" -czf "$out/$folder.tar.gz" "$folder"
	done
}

make_zip() {
	build windows amd64
	# A double click on the program itself would run the bridge in a window, and install nothing.
	printf '@"%%~dp0apdubridge.exe" install\r\n@pause\r\n' >"$work/$folder/install.cmd"
	rm -f "$out/$folder.zip"
	(cd "$work" && zip -qrX "$out/$folder.zip" "$folder")
}

need_node_modules() {
	[[ -d web/node_modules ]] || (cd web && npm ci --ignore-scripts --no-audit --no-fund)
}

# Browsers and their stores want the manifest at the top of the zip.
make_extension() {
	local zip=$out/apdubridge-extension-$version.zip
	need_node_modules
	node web/extension/build.js "$work/extension" "$version"
	chmod -R u=rwX,go=rX "$work/extension"
	rm -f "$zip"
	(cd "$work/extension" && zip -qrX "$zip" .)
}

# The version is set in an unpacked copy, so that the checkout stays as it is.
make_npm() {
	need_node_modules
	mkdir "$work/npm"
	(cd web && npm pack --loglevel=warn --pack-destination "$work/npm" >/dev/null)
	tar -C "$work/npm" -xzf "$work"/npm/*.tgz
	(cd "$work/npm/package" && npm pkg set "version=$version" && npm pack --loglevel=warn --ignore-scripts --pack-destination "$out")
}

for kind; do
	case $kind in
	deb | rpm) make_package "$kind" ;;
	*) "make_$kind" ;;
	esac
done
(cd "$out" && sha256sum apdubridge* >SHA256SUMS)
