# `make localnet` runs a beacon, and `make test` runs the tests. Both install what they need
# under target/, given Rust, Go, a C compiler and make. CONTRIBUTING.md has the other targets.

COMETBFT_VERSION := v0.40.1
# The tests also run the oldest line that we support.
COMETBFT_OLDEST := v0.38.27
DRAND_VERSION := v2.1.8

# Most system tests wait for blocks, so it pays to run more of them than there are cores.
TEST_THREADS := 6

TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
RANDSOLOMON := $(patsubst $(CURDIR)/%,%,$(TARGET))/release/randsolomon
COMETBFT := $(TARGET)/cometbft/$(COMETBFT_VERSION)/cometbft
DRAND := $(TARGET)/drand/$(DRAND_VERSION)/drand
BROWSER_TOOLS := tests/browser/node_modules/.package-lock.json
JS_TOOLS := js/node_modules/.package-lock.json

# $(call need,PROGRAM,WHAT) stops with a message if PROGRAM is not installed.
need = command -v $(1) >/dev/null || { echo "$(1) is missing: install $(2)" >&2; exit 1; }
NEED_GO = $(call need,go,Go 1.25 or later from https://go.dev/dl)
# Where the tests in other languages find the binaries that they start.
BINARIES = RANDSOLOMON=$(TARGET)/debug/randsolomon RANDSOLOMON_EXAMPLES=$(TARGET)/debug/examples \
	RANDSOLOMON_COMETBFT=$(COMETBFT) RAFFLED=$(RAFFLED)
NEED_DENY = $(call need,cargo-deny,it with cargo install --locked cargo-deny)

# With `--examples` the dependencies have the features that `cargo test` gives them, and are built once.
DEBUG_BUILD := build --locked --bins --examples

.PHONY: localnet build engines test lint advisories test-verifier test-js test-browser pages \
	test-docker soak chaos load fuzz mutants bench tools

# Flags go in ARGS, as in `make localnet ARGS="--validators 7 --block-time 200ms"`.
localnet: build
	@exec $(RANDSOLOMON) localnet --cometbft $(COMETBFT) $(ARGS)

build: $(COMETBFT) | tools
	cargo build --locked --release

include cosmos/targets.mk cosmos/example/cosmjs/targets.mk cosmos/wasm/targets.mk cosmos/evm/targets.mk

engines: $(COMETBFT) $(TARGET)/cometbft/$(COMETBFT_OLDEST)/cometbft

test: engines | tools
	cargo test --locked -- --test-threads $(TEST_THREADS)

lint: $(JS_TOOLS) $(BROWSER_TOOLS) | tools
	cargo fmt --check
	cargo check --locked
	cargo clippy --locked --features fuzz --all-targets --test chaos -- -D warnings
	cargo clippy --locked -- -D warnings
	cargo clippy --locked --no-default-features --features client -- -D warnings
	cargo clippy --locked --no-default-features --features hosted -- -D warnings
	cargo clippy --locked --no-default-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --no-default-features
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps
	@$(NEED_DENY)
	cargo deny --locked check licenses
	@echo "The verifier must need no C compiler, tokio, store or cipher:"
	cargo tree --locked --no-default-features --edges normal,build --prefix none >$(TARGET)/verifier-deps
	! grep -E '^(cc|cmake|aws-lc-sys|tokio|redb|rsa|rayon|reed-solomon-erasure) ' $(TARGET)/verifier-deps
	@echo "A host must get no tokio, store or command line:"
	cargo tree --locked --no-default-features --features hosted --edges normal --prefix none >$(TARGET)/hosted-deps
	! grep -E '^(tokio|redb|clap) ' $(TARGET)/hosted-deps
	shellcheck .ci/run fuzz/*.sh testnet/*.sh $$(find cosmos/proto cosmos/example/proto -name '*.sh')
	promtool check rules deploy/prometheus/alerts.yml deploy/prometheus/cosmos.yml
	promtool test rules deploy/prometheus/*.test.yml
	cd js && npm run lint
	cd tests/browser && npm run lint

# It fetches the RustSec database, so it is no part of CI.
advisories:
	@$(NEED_DENY)
	cargo deny --locked check advisories

test-verifier: | tools
	cargo test --locked --no-default-features

# The binary embeds the built pages, which are committed so that Cargo needs no Node.js.
pages: $(JS_TOOLS)
	cd js && npm run build:pages

test-js: $(COMETBFT) $(JS_TOOLS) | tools
	cargo $(DEBUG_BUILD)
	cd js && npm run build && npm run build:pages -- --check && $(BINARIES) npm test

test-browser: $(COMETBFT) $(BROWSER_TOOLS) | tools
	cargo $(DEBUG_BUILD)
	cd tests/browser && $(BINARIES) npm test

test-docker: build
	testnet/test-docker.sh $(RANDSOLOMON) $(COMETBFT)

# Seed 500850 tests that the simulator bounds its own restarts.
soak: build
	$(RANDSOLOMON) simulate --hostile --seed 500850
	set -e; for cipher in rsa ristretto255; do \
		$(RANDSOLOMON) simulate --cipher $$cipher --hostile --seeds 1..10000; \
		$(RANDSOLOMON) simulate --cipher $$cipher --hostile --fresh 1000; \
		$(RANDSOLOMON) simulate --cipher $$cipher --bias; \
	done
	$(RANDSOLOMON) simulate --hostile --hosted --seeds 1..10000
	cargo test --locked --release --lib the_large_search -- --ignored --nocapture

chaos: $(COMETBFT) chaos-cosmos | tools
	cargo test --locked --test chaos -- --nocapture

load: $(COMETBFT) | tools
	cargo bench --locked --features internals --bench load

fuzz: | tools
	fuzz/run.sh

# .cargo/mutants.toml names the files. Survivors are listed in mutants.out/missed.txt, under each output.
mutants: | tools
	@$(call need,cargo-mutants,it with cargo install --locked cargo-mutants)
	mkdir -p $(TARGET)
	status=0; \
	cargo mutants --re '^src/(proof/|base/approval)' --output $(TARGET)/mutants-proof \
		-- -- proof:: draw:: || status=$$?; \
	cargo mutants --re '^src/protocol/(round|cipher)/' --features rounds,native \
		--output $(TARGET)/mutants-round -- protocol:: && exit $$status

ifeq ($(ARGS),hosted)
bench: bench-cosmos bench-wasm bench-evm
else
bench: $(COMETBFT) $(DRAND) $(JS_TOOLS) | tools
	cargo bench --locked --features internals --bench table -- $(ARGS)
endif

tools:
	@$(call need,cargo,Rust 1.95 or later from https://rustup.rs)
	@$(call need,$(firstword $(CC)),a C compiler such as gcc or clang)

$(TARGET)/cometbft/%/cometbft: | tools
	@$(NEED_GO)
	CGO_ENABLED=0 GOBIN=$(@D) go install github.com/cometbft/cometbft/cmd/cometbft@$*

# The tag lets drand's nodes talk on loopback without TLS.
$(DRAND):
	@$(NEED_GO)
	CGO_ENABLED=0 GOBIN=$(@D) go install -tags conn_insecure github.com/drand/drand/v2/cmd/drand@$(DRAND_VERSION)

%/node_modules/.package-lock.json: %/package-lock.json
	@$(call need,npm,Node.js 20.19 or later from https://nodejs.org)
	cd $* && npm ci
