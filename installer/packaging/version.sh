#!/bin/sh
# Prints the version from git, in a form that dpkg, rpm and npm all take and sort:
# 1.2.3 on the tag v1.2.3, and 1.2.4-dev.7.gabc1234 seven commits later.
set -eu
commit=$(git rev-parse --short HEAD 2>/dev/null) || { echo 0.0.0-unknown; exit; }
dirty=$(git diff --quiet HEAD -- || echo .dirty)
tag=$(git describe --tags --abbrev=0 --match 'v[0-9]*.[0-9]*.[0-9]*' --exclude '*-*' 2>/dev/null) || tag=
count=$(git rev-list --count "${tag:+$tag..}HEAD")
released=${tag#v}
if [ -z "$tag" ]; then
	echo "0.1.0-dev.$count.g$commit$dirty"
elif [ "$count$dirty" = 0 ]; then
	echo "$released"
else
	echo "${released%.*}.$((${released##*.} + 1))-dev.$count.g$commit$dirty"
fi
