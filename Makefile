# `make help` lists the targets.

VERSION ?= $(or $(patsubst v%,%,$(shell git describe --tags --always --dirty 2>/dev/null)),dev)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
TESTFLAGS ?=
ARGS ?=

.PHONY: build plugin demo test test-short test-long long-tests long-races lint dist \
	bench bench-quick reproduce soak clean help reference test-install

build: ## Build bin/ccd-sync
	@scripts/require go
	CGO_ENABLED=0 go build -ldflags '-X main.version=$(VERSION)' -o bin/ ./cmd/ccd-sync

plugin: ## Build procedures/target/ccd-sync-plugin.jar
	@scripts/require javac mvn
	mvn --batch-mode --quiet -f procedures/pom.xml -Drevision=$(VERSION) package

demo: ## Sync a sample graph in a throwaway local Neo4j, and show the result
	@scripts/demo

# The packages that wait longest for Neo4j go first.
PACKAGES = ./internal/syncer ./internal/daemon ./connector ./internal/faults ./internal/web ./cmd/ccd-sync ./...
LONG = ^Test(Long|Accuracy)

test: ## Test every package, on real Neo4j (TESTFLAGS=-v for detail)
	@scripts/require go javac mvn
	scripts/test-servers run go test -vet=off -p 3 -timeout 30m -skip '$(LONG)|./^Long' $(TESTFLAGS) $(PACKAGES)

test-short: ## Run the tests that need no server
	go test -short -skip '$(LONG)' $(TESTFLAGS) ./...

test-long: ## Run the slow tests: statistics, kills, long histories, races and the newer Neo4j
	@scripts/require go javac mvn
	scripts/test-servers run $(MAKE) --no-print-directory --keep-going long-tests long-races

long-tests:
	GOGC=400 go test -p 2 -timeout 60m -run '$(LONG)' $(TESTFLAGS) ./engine/... $(PACKAGES)
	go test -timeout 30m -run './^Long' $(TESTFLAGS) ./procedures

# The race detector slows the engine tenfold, so it watches the engine only in the tests that vary its threads.
# The fault tests drive the program as users build it, so it would see nothing there.
long-races:
	go test -race -gcflags='ccdsync/engine/...=-race=false' -p 2 -timeout 40m -skip '$(LONG)' $(TESTFLAGS) \
		./internal/daemon $$(go list ./... | grep -v -e /internal/faults -e /procedures -e ^ccdsync/engine)
	go test -race -run 'Threads|WhereverTrialsRun|AcceptedOnce|ModelsOfOneGraph' $(TESTFLAGS) ./engine

test-install: ## Follow the tutorial after go install, and from an archive, of the last commit
	go test -count 1 -tags install -run '^TestInstall' -timeout 30m $(TESTFLAGS) ./cmd/ccd-sync

reference: ## Write docs/reference from the code
	WRITE_REFERENCE=1 go test -count 1 -run '^TestTheReference' ./config ./cmd/ccd-sync ./internal/metrics ./procedures

lint: ## Run the linters
	.ci/lint

dist: ## Build the release archives in dist/ (PLATFORMS=linux/amd64 for one)
	scripts/dist $(VERSION) $(PLATFORMS)

bench: ## Run the benchmarks against peers (ARGS=--help for options)
	bench/run $(ARGS)

bench-quick: ## Run the small benchmarks only
	bench/run --quick

reproduce: ## Redraw the papers' plots in docs/plots
	go run ./bench/reproduce

soak: ## Run the daemon for 20 minutes under edits and faults
	go test -tags soak -run TestSoak -timeout 40m -v ./internal/faults

clean: ## Remove what was built
	rm -rf bin dist procedures/target

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-12s %s\n", $$1, $$2 }' Makefile
