#!/bin/bash
# dist.sh VERSION DIST: looks into the release files, and runs the tarball's program with the npm package.
set -u
source "$(dirname "$0")/common.sh"
version=$1 dist=$(realpath "$2")
scratch
scratch_home

checksums() { cd "$dist" && sha256sum --check SHA256SUMS; }
deb_machine() { dpkg-deb --extract "$dist"/*_"$1".deb "$1" && readelf --file-header "$1/usr/bin/apdubridge"; }
deb_files() { dpkg-deb --contents "$dist"/*_amd64.deb | awk '!/^d/ { print substr($6, 2) }' | sort; }
rpm_files() { rpm --dbpath "$work/rpm" --query --list --package "$dist"/*."$1".rpm | grep -vx /usr/share/doc/apdubridge | sort; }

check "the checksums are right" checksums
check "the amd64 deb has its program" says X86-64 deb_machine amd64
check "the arm64 deb has its program" says AArch64 deb_machine arm64
for machine in x86_64 aarch64; do
	check "the $machine rpm has the deb's files" diff <(deb_files) <(rpm_files "$machine")
done
check "the zip has the program" says apdubridge.exe unzip -l "$dist"/*-windows-*.zip

unzip -q "$dist/apdubridge-extension-$version.zip" -d extension
check "the extension's zip has the version" says "\"version\": \"${version%%-*}\"" cat extension/manifest.json
check "and its scripts and token data" ls extension/{background,page,relay}.js extension/tokens/evm/1/erc20-signatures.json
check "and refuses a simulated device" says '"allowSimulated": false' cat extension/defaults.json

tar -xzf "$dist"/*-linux-"$(go env GOHOSTARCH)".tar.gz --strip-components=1
check "the tarball's program has the version" says "$version" ./apdubridge version
try_main_job ./apdubridge

echo '{"type": "module"}' >package.json
cat >main.js <<JS
import { connect } from "apdubridge";
const ledger = await connect({ scopes: ["ethereum"], url: "ws://127.0.0.1:$port/v1", allowSimulated: true });
console.log((await ledger.ethereum.getAddress()).address);
ledger.close();
JS
check "the npm package installs" npm install --offline --no-audit --legacy-peer-deps "$dist"/*.tgz
check "with the version" says "$version" npm ls apdubridge
check "and gets an address" says "$address" node --experimental-websocket main.js
summary dist
