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
        label:
          list-mode: strict
          files: ["**/internal/label/**", "!$test"]
          allow: [$gostd, ccdsync/engine]
        mirror:
          list-mode: strict
          files: ["**/internal/mirror/**", "!$test"]
          allow: [$gostd, ccdsync/engine, ccdsync/internal/advice, ccdsync/internal/label, ccdsync/internal/mirror,
            ccdsync/internal/match, ccdsync/internal/measure, ccdsync/internal/naming, ccdsync/internal/review,
            ccdsync/internal/slab]
        pure:
          list-mode: lax
          files: ["**/internal/label/**", "**/internal/mirror/**", "**/internal/decision/**", "**/internal/advice/**",
            "**/internal/review/**", "!$test"]
          deny:
            - {pkg: os, desc: this package does no I/O}
            - {pkg: net, desc: this package does no I/O}
            - {pkg: ccdsync/cache, desc: this package does no I/O}
            - {pkg: ccdsync/connector, desc: this package does no I/O}
        connector:
          list-mode: lax
          files: ["**/connector/**", "!$test"]
          deny:
            - {pkg: ccdsync/cache, desc: the connector only speaks Bolt}
            - {pkg: ccdsync/internal/decision, desc: the connector only speaks Bolt}
            - {pkg: ccdsync/internal/syncer, desc: the connector only speaks Bolt}
        cache:
          list-mode: lax
          files: ["**/cache/**", "!$test"]
          allow: [ccdsync/engine, ccdsync/internal/slab]
          deny:
            - {pkg: ccdsync, desc: the cache knows only the engine}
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
