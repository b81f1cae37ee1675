# Release files and their trials. The top Makefile includes this; docs/install.md says what each needs.

VERSION ?= $(shell installer/packaging/version.sh)
TOOLS ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/apdubridge-tools
NFPM := $(TOOLS)/nfpm
DIST = NFPM='$(NFPM)' installer/packaging/dist.sh '$(VERSION)' dist
HOST_ARCH = $(shell go env GOHOSTARCH)
HOST_DEB = dist/apdubridge_*_$(HOST_ARCH).deb

.PHONY: deb dist test-install test-package test-go-install test-dist test-wine test-guest

# The deb for this machine, which needs no cross compiler.
deb: $(NFPM)
	rm -f $(HOST_DEB)
	ARCHES=$(HOST_ARCH) $(DIST) deb

dist: $(NFPM)
	rm -rf dist
	$(DIST) deb rpm tar zip npm

# The quick checks. They need no root, and change nothing on the machine.
test-install: test-package test-go-install
	GOOS=darwin go vet ./installer/...
	GOOS=windows go vet ./installer/...

test-package: deb
	installer/trials/package.sh $(HOST_DEB)

test-go-install:
	installer/trials/go-install.sh

test-dist: dist
	installer/trials/dist.sh '$(VERSION)' dist

test-wine:
	installer/trials/wine.sh '$(VERSION)'

test-guest: deb
	installer/trials/guest.sh '$(TOOLS)' dist/apdubridge_*_amd64.deb

$(NFPM):
	GOBIN='$(TOOLS)' go install github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
