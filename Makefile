# `make help` lists the targets.

VERSION ?= $(or $(patsubst v%,%,$(shell git describe --tags --always --dirty 2>/dev/null)),dev)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
TESTFLAGS ?=
ARGS ?=

.PHONY: build plugin demo test test-faults test-race test-accuracy test-quick lint dist \
	bench bench-quick reproduce soak clean help reference test-install

build: ## Build bin/ccd-sync
	@scripts/require go
	CGO_ENABLED=0 go build -ldflags '-X main.version=$(VERSION)' -o bin/ ./cmd/ccd-sync

plugin: ## Build procedures/target/ccd-sync-plugin.jar
	@scripts/require javac mvn
	mvn --batch-mode --quiet -f procedures/pom.xml -Drevision=$(VERSION) package

demo: ## Sync a sample graph in a throwaway local Neo4j, and show the result
	@scripts/demo

test: ## Run every test, with real Neo4j (TESTFLAGS=-v for detail)
	@scripts/require go javac mvn
	@$(MAKE) --no-print-directory --keep-going -j 3 test-faults test-race test-accuracy

# These drive the program as users build it, so the race detector would see none of it.
test-faults:
	go test -timeout 40m $(TESTFLAGS) ./internal/faults

# Several packages each run a Neo4j, so only two run at once, the slowest first.
# The race detector slows the engine tenfold, so it watches the engine only in
# the tests that vary its threads.
test-race:
	go test -race -gcflags='ccdsync/engine/...=-race=false' -p 2 -timeout 40m $(TESTFLAGS) \
		./internal/daemon $$(go list ./... | grep -v -e /internal/faults -e ^ccdsync/engine)
	go test -race -run 'Threads|WhereverTrialsRun|AcceptedOnce|ModelsOfOneGraph' $(TESTFLAGS) ./engine

# The statistical tests take the time that the others spend waiting for Neo4j.
# Those with a Neo4j of their own keep their priority, or a busy machine starves it until the job's lease lapses.
test-accuracy:
	go test -run '^TestAccuracy' -p 1 -timeout 60m $(TESTFLAGS) $(ACCURACY_PACKAGES)
	GOGC=400 nice go test -p 1 -timeout 60m $(TESTFLAGS) ./engine/...

test-quick: ## Run the tests that need no server, and one real sync
	@scripts/require go javac mvn
	go test -short -skip '^TestAccuracy' $(TESTFLAGS) ./...
	go test -run '^TestIDsHoldAcrossRuns$$' $(TESTFLAGS) ./internal/syncer

# Outside the engine, whose tests all run together.
ACCURACY_PACKAGES = $(sort $(dir $(shell grep -rl --include='*_test.go' --exclude-dir=engine '^func TestAccuracy' .)))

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
