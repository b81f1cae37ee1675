BINARY := $(CURDIR)/.cache/apdubridge
FUZZTIME ?= 1m

.PHONY: build extension test test-go test-web lint bench bench-extension fuzz

# As a release is built.
build:
	CGO_ENABLED=1 go build -trimpath -ldflags '-s -w -X apdubridge/internal/cli.version=$(VERSION)' -o '$(BINARY)' .

# The unpacked browser extension, for Chromium and Firefox.
extension: web/node_modules
	node web/extension/build.js dist/extension '$(VERSION)'

include installer/targets.mk
LINTER := $(TOOLS)/golangci-lint

test: test-go test-web

test-go:
	@.ci/need dbus-daemon dbus || echo "SKIPPED: the Bluetooth tests, which need dbus-daemon on Linux."
	go test ./...

test-web: build
	@if .ci/need npm nodejs npm && node -e 'process.exit(parseInt(process.versions.node) < 20 ? 1 : 0)'; then \
		.ci/need chromium chromium fonts-dejavu-core || echo "Without Chromium or Chrome, the browser tests are SKIPPED."; \
		$(MAKE) --no-print-directory web/node_modules && cd web && APDUBRIDGE_BIN='$(BINARY)' npm test; \
	else \
		echo "SKIPPED: the JavaScript and browser tests, which need Node 20 or later."; [ -z "$$CI" ]; \
	fi

web/node_modules: web/package-lock.json
	cd web && npm ci --ignore-scripts --no-audit --no-fund
	touch $@

lint: $(LINTER) web/node_modules
	'$(LINTER)' run ./...
	cd web && npm run lint && npm run typecheck

$(LINTER):
	GOBIN='$(TOOLS)' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

bench: build
	go run ./internal/bench '$(BINARY)'

bench-extension: build web/node_modules
	@.ci/need firefox-esr firefox-esr
	cd web && APDUBRIDGE_BIN='$(BINARY)' node test/bench/extension.js

fuzz:
	@set -e; for package in $$(go list ./...); do \
		for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			echo "$$package $$target"; go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) $$package; \
		done; \
	done
