# Release files and their trials. The top Makefile includes this; docs/install.md says what each needs.

VERSION ?= $(shell installer/packaging/version.sh)
TOOLS ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/apdubridge-tools
NFPM := $(TOOLS)/nfpm
DIST = NFPM='$(NFPM)' installer/packaging/dist.sh '$(VERSION)' dist
HOST_ARCH = $(shell go env GOHOSTARCH)
HOST_DEB = dist/apdubridge_*_$(HOST_ARCH).deb

.PHONY: deb dist test-install test-package test-go-install test-dist test-wine test-guest trial-tools windows-compiler

# The deb for this machine, which needs no cross compiler.
deb: $(NFPM)
	rm -f $(HOST_DEB)
	ARCHES=$(HOST_ARCH) $(DIST) deb

dist: $(NFPM) windows-compiler
	@.ci/need aarch64-linux-gnu-gcc gcc-aarch64-linux-gnu libc6-dev-arm64-cross
	@.ci/need zip zip
	rm -rf dist
	$(DIST) deb rpm tar zip npm extension
	$(MAKE) --no-print-directory extension

# The quick checks. They work in scratch folders, and install no service.
test-install: test-package test-go-install
	GOOS=darwin go vet ./installer/...
	GOOS=windows go vet ./installer/...

test-package: deb trial-tools
	@.ci/need systemd-analyze systemd
	installer/trials/package.sh $(HOST_DEB)

test-go-install: trial-tools
	installer/trials/go-install.sh

test-dist: dist trial-tools
	@.ci/need rpm rpm && .ci/need unzip unzip
	installer/trials/dist.sh '$(VERSION)' dist

test-wine: windows-compiler trial-tools
	@.ci/need wine wine wine64
	installer/trials/wine.sh '$(VERSION)'

test-guest: deb
	@.ci/need debootstrap debootstrap && .ci/need mkfs.ext4 e2fsprogs && .ci/need qemu-system-x86_64 qemu-system-x86
	installer/trials/guest.sh '$(TOOLS)' dist/apdubridge_*_amd64.deb

trial-tools:
	@.ci/need curl curl && .ci/need ss iproute2

windows-compiler:
	@.ci/need x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64

$(NFPM):
	GOBIN='$(TOOLS)' go install github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
