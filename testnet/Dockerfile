# An image with `randsolomon` and `cometbft` on its PATH. It holds no key.

# `local` packs the binaries that `make test-docker` has staged, with the libraries that they load.
# The wildcard lets a builder that runs every stage pass this one when nothing is staged.
FROM scratch AS local
COPY LICENSE target/imag[e] /
ENV PATH=/bin

FROM golang:1.26-bookworm AS engine
RUN CGO_ENABLED=0 GOBIN=/out go install github.com/cometbft/cometbft/cmd/cometbft@v0.40.1

FROM rust:1.95-bookworm AS app
WORKDIR /src
COPY . .
RUN cargo build --locked --release --bin randsolomon

# `source` builds both from source, and is the default.
FROM debian:bookworm-slim AS source
COPY --from=engine /out/cometbft /usr/local/bin/
COPY --from=app /src/target/release/randsolomon /usr/local/bin/
