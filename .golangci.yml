version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - lll
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
  settings:
    depguard:
      rules:
        engine:
          list-mode: lax
          files: ["**/engine/**", "!$test"]
          deny:
            - {pkg: github.com, desc: the engine imports no driver or store}
            - {pkg: time, desc: the engine has no clock}
            - {pkg: log, desc: the engine has no logger}
            - {pkg: os, desc: the engine does no I/O}
            - {pkg: net, desc: the engine does no I/O}
            - {pkg: ccdsync/internal, desc: the engine stands alone}
        bolt:
          list-mode: lax
          files: ["!**/connector/**", "!**/neo4jtest/**", "!**/bench/**", "!$test"]
          deny:
            - {pkg: github.com/neo4j, desc: only the connector speaks Bolt}
        badger:
          list-mode: lax
          files: ["!**/cache/**", "!$test"]
          deny:
            - {pkg: github.com/dgraph-io, desc: only the cache speaks Badger}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
