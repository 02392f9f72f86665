# The targets of the Cosmos SDK module and its example chain. The top Makefile includes this file.

STATICCHECK_VERSION := v0.8.2
STATICCHECK := $(TARGET)/staticcheck/$(STATICCHECK_VERSION)/staticcheck
RAFFLED := $(TARGET)/cosmos/raffled
COSMOS_MODULE := randsolomon.example/cosmos/x/... randsolomon.example/cosmos/internal/...

# Each line of the SDK is pinned by one go.mod. Those of 0.53 and 0.54 keep as close as they can to another's
# versions, and 0.53 has cgo on as the chains for contracts do, so that Go compiles less.
COSMOS_LINES := 0.50 0.53 0.54 0.55
COSMOS_ON_0.50 := cd cosmos && CGO_ENABLED=0
COSMOS_ON_0.53 := cd cosmos/lines/v0.53 &&
COSMOS_ON_0.54 := cd cosmos/lines/v0.54 && CGO_ENABLED=0
COSMOS_ON_0.55 := cd cosmos/example && CGO_ENABLED=0
COSMOS_GO = $(COSMOS_ON_0.55) $(BINARIES) go
# One package at a time, so that real nodes have the cores to themselves.
COSMOS_TEST := test -vet=off -p 1 -count 1 -timeout 30m

.PHONY: localnet-cosmos build-cosmos build-cosmos-0.53 test-cosmos lint-cosmos chaos-cosmos bench-cosmos
.PHONY: cosmos-auditor $(COSMOS_LINES:%=test-cosmos-%)

localnet-cosmos: build-cosmos
	@exec $(RAFFLED) localnet $(ARGS)

build-cosmos:
	@$(call need,go,Go 1.26.5 or later from https://go.dev/dl)
	$(COSMOS_GO) build -o $(RAFFLED) ./cmd/raffled

# A chain on CometBFT 0.38, with a localnet of its own.
build-cosmos-0.53:
	$(COSMOS_ON_0.53) go build -o $(TARGET)/cosmos/hostd-0.53 .

test-cosmos: build-cosmos $(COSMOS_LINES:%=test-cosmos-%)
	$(COSMOS_GO) $(COSMOS_TEST) ./... randsolomon.example/cosmos/lines

# The module's own tests on one line, one of which runs four real nodes. The first step compiles on every core.
$(COSMOS_LINES:%=test-cosmos-%): test-cosmos-%: cosmos-auditor
	$(COSMOS_ON_$*) go list -export -deps -test -f '{{""}}' $(COSMOS_MODULE)
	$(COSMOS_ON_$*) $(BINARIES) go $(COSMOS_TEST) $(COSMOS_MODULE)

cosmos-auditor: | tools
	cargo $(DEBUG_BUILD)

# The module is checked under its own go.mod, where vet also refuses what Go 1.21 lacks.
lint-cosmos: $(STATICCHECK)
	test -z "$$(gofmt -l cosmos | tee /dev/stderr)"
	$(COSMOS_ON_0.50) go vet ./...
	$(COSMOS_ON_0.50) $(STATICCHECK) ./...
	$(COSMOS_ON_0.55) go vet -tags chaos ./...
	$(COSMOS_ON_0.55) $(STATICCHECK) -tags chaos ./...

$(STATICCHECK):
	@$(NEED_GO)
	CGO_ENABLED=0 GOBIN=$(@D) go install honnef.co/go/tools/cmd/staticcheck@$(STATICCHECK_VERSION)

chaos-cosmos: build-cosmos
	$(COSMOS_GO) test -vet=off -count 1 -timeout 0 -tags chaos -run Chaos -v ./e2e

# SEED=N repeats the inputs of an earlier run.
bench-cosmos: export SEED := $(or $(SEED),$(strip $(shell od -An -N4 -tu4 /dev/urandom)))
bench-cosmos: build-cosmos
	$(COSMOS_GO) test -vet=off -run '^$$' -bench Round randsolomon.example/cosmos/internal/beacon
	$(COSMOS_GO) test -vet=off -run '^$$' -bench . -benchtime 1x ./e2e
