# The targets of the Solidity coordinator and its example chain. The top Makefile includes this file.

DICED := $(TARGET)/evm/diced
EVM_TOOLS := cosmos/evm/node_modules/.package-lock.json
EVM_GO = cd cosmos/evm && CGO_ENABLED=1 $(BINARIES) DICED=$(DICED) go

.PHONY: localnet-evm build-evm test-evm lint-evm bench-evm

localnet-evm: build-evm
	@exec $(DICED) localnet $(ARGS)

# The contracts that the chain embeds are committed, so this needs no Node.js.
build-evm:
	@$(call need,go,Go 1.26.5 or later from https://go.dev/dl)
	@$(call need,$(firstword $(CC)),a C compiler such as gcc or clang)
	$(EVM_GO) build -o $(DICED) ./cmd/diced

test-evm: build-evm $(EVM_TOOLS) | tools
	cd cosmos/evm && npm run generate -- --check
	cargo $(DEBUG_BUILD)
	$(EVM_GO) test -vet=off -p 1 -count 1 -timeout 20m ./...

lint-evm: $(EVM_TOOLS) $(STATICCHECK)
	cd cosmos/evm && npm run lint
	cd cosmos/evm && test -z "$$(gofmt -l cmd e2e internal vrf | tee /dev/stderr)"
	$(EVM_GO) vet ./...
	cd cosmos/evm && CGO_ENABLED=1 $(STATICCHECK) ./...

bench-evm: build-evm $(EVM_TOOLS)
	$(EVM_GO) test -vet=off -run '^$$' -bench . -benchtime 1x ./e2e
