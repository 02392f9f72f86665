# The targets of the Cosmos SDK module and its example chain. The top Makefile includes this file.

STATICCHECK_VERSION := v0.8.2
STATICCHECK := $(TARGET)/staticcheck/$(STATICCHECK_VERSION)/staticcheck
RAFFLED := $(TARGET)/cosmos/raffled
# The example's go.mod has the newest line of the SDK, and the module's own has the oldest.
COSMOS_GO = cd cosmos/example && CGO_ENABLED=0 $(BINARIES) go
MODULE := randsolomon.example/cosmos/x/... randsolomon.example/cosmos/internal/...

.PHONY: localnet-cosmos build-cosmos test-cosmos lint-cosmos chaos-cosmos bench-cosmos

localnet-cosmos: build-cosmos
	@exec $(RAFFLED) localnet $(ARGS)

build-cosmos:
	@$(call need,go,Go 1.26.5 or later from https://go.dev/dl)
	$(COSMOS_GO) build -o $(RAFFLED) ./cmd/raffled

# One package at a time, so that real nodes have the cores to themselves.
test-cosmos: build-cosmos | tools
	cargo $(DEBUG_BUILD)
	$(COSMOS_GO) test -vet=off -p 1 -count 1 -timeout 30m $(MODULE) ./...

lint-cosmos: $(STATICCHECK)
	test -z "$$(gofmt -l cosmos | tee /dev/stderr)"
	$(COSMOS_GO) vet -tags chaos $(MODULE) ./...
	cd cosmos/example && CGO_ENABLED=0 $(STATICCHECK) -tags chaos $(MODULE) ./...

$(STATICCHECK):
	@$(NEED_GO)
	CGO_ENABLED=0 GOBIN=$(@D) go install honnef.co/go/tools/cmd/staticcheck@$(STATICCHECK_VERSION)

chaos-cosmos: build-cosmos
	$(COSMOS_GO) test -vet=off -count 1 -timeout 0 -tags chaos -run Chaos -v ./e2e

bench-cosmos: build-cosmos
	$(COSMOS_GO) test -vet=off -run '^$$' -bench Round randsolomon.example/cosmos/internal/beacon
	$(COSMOS_GO) test -vet=off -run '^$$' -bench BlockRate -benchtime 1x ./e2e
