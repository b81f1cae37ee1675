version: "2"
linters:
  enable: [errorlint, gocritic, misspell, nolintlint, unconvert, unparam]
  settings:
    gocritic:
      disabled-checks: [appendAssign]
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
