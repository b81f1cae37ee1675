#!/bin/bash
# Clones the last commit from a git URL, runs "go install" there, and uses the program without the clone.
set -u
source "$(dirname "$0")/common.sh"
url=file://$(git rev-parse --show-toplevel)
scratch
check "it clones" git clone "$url" clone
check "go install works" env GOBIN="$work/bin" go -C clone install .
rm -rf clone
scratch_home
check "it has USB support" says "ok    USB" unfailing bin/apdubridge doctor --port "$(free_port)"
try_main_job bin/apdubridge
summary go-install
