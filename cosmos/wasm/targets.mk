# The targets of the CosmWasm binding, its contracts and its example chain. The top Makefile includes this file.

# From 1.87 on, Rust emits bulk memory operations, which CosmWasm 3.0 refuses.
WASM_RUST := 1.86.0
COSMWASM_CHECK_VERSION := 3.0.10

WASM := $(TARGET)/wasm
WASM_SYSROOT := $(WASM)/rust-$(WASM_RUST)
COSMWASM_CHECK := $(WASM)/check-$(COSMWASM_CHECK_VERSION)/bin/cosmwasm-check
WASM_CARGO = cd cosmos/wasm/contracts && PATH="$(WASM_SYSROOT)/bin:$$PATH" CARGO_TARGET_DIR=$(WASM)/cargo cargo
WASM_GO = cd cosmos/wasm && CGO_ENABLED=1 $(BINARIES) WASMRAFFLED=$(WASM)/wasmraffled go

.PHONY: localnet-wasm build-wasm contracts-wasm test-wasm lint-wasm bench-wasm

localnet-wasm: build-wasm
	@exec $(WASM)/wasmraffled localnet $(ARGS)

build-wasm: contracts-wasm
	$(WASM_GO) build -o $(WASM)/wasmraffled ./example/cmd/wasmraffled

# The chain's binary finds the contracts beside itself.
contracts-wasm: $(WASM_SYSROOT)/ready
	@$(call need,go,Go 1.26.5 or later from https://go.dev/dl)
	$(WASM_CARGO) build --locked --release --target wasm32-unknown-unknown
	cp $(WASM)/cargo/wasm32-unknown-unknown/release/*.wasm $(WASM)

test-wasm: build-wasm
	@$(call need,jq,it from https://jqlang.org)
	$(WASM_CARGO) test --locked
	cargo $(DEBUG_BUILD)
	$(WASM_GO) test -vet=off -p 1 -count 1 -timeout 20m ./...

lint-wasm: contracts-wasm $(COSMWASM_CHECK) $(STATICCHECK)
	$(WASM_CARGO) fmt --check
	$(WASM_CARGO) clippy --locked --all-targets -- -D warnings
	$(COSMWASM_CHECK) $(WASM)/raffle.wasm $(WASM)/dice.wasm
	test -z "$$(gofmt -l cosmos/wasm | tee /dev/stderr)"
	$(WASM_GO) vet ./...
	cd cosmos/wasm && CGO_ENABLED=1 $(STATICCHECK) ./...

bench-wasm: build-wasm
	$(WASM_GO) test -vet=off -run '^$$' -bench . -benchtime 1x ./example/e2e

# Either way, the toolchain goes under target/ and leaves the user's own alone.
$(WASM_SYSROOT)/ready: | tools
	rm -rf $(@D) && mkdir -p $(WASM)
	if command -v micromamba >/dev/null; then \
		micromamba create --yes --quiet --override-channels --channel conda-forge --prefix $(@D) \
			rust=$(WASM_RUST) rust-std-wasm32-unknown-unknown=$(WASM_RUST); \
	else \
		$(call need,rustup,it from https://rustup.rs to get Rust $(WASM_RUST) for contracts); \
		export RUSTUP_HOME=$(WASM)/rustup; \
		rustup toolchain install $(WASM_RUST) --no-self-update --profile minimal --component clippy,rustfmt \
			--target wasm32-unknown-unknown && ln -s "$$(rustup run $(WASM_RUST) rustc --print sysroot)" $(@D); \
	fi
	touch $@

$(COSMWASM_CHECK): | tools
	CARGO_PROFILE_DEV_DEBUG=false cargo install --locked --debug --root $(dir $(@D)) cosmwasm-check@$(COSMWASM_CHECK_VERSION)
