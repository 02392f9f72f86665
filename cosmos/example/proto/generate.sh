#!/usr/bin/env bash
# Remakes example/internal/raffle/raffle.pb.go. It needs what ../../proto/generate.sh does.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
CGO_ENABLED=0 go build -o "$work/" github.com/cosmos/gogoproto/protoc-gen-gocosmos

PATH="$work:$PATH" protoc \
  -I proto \
  -I "$(go list -m -f '{{.Dir}}' github.com/cosmos/cosmos-sdk)/proto" \
  -I "$(go list -m -f '{{.Dir}}' github.com/cosmos/cosmos-proto)/proto" \
  --gocosmos_out="plugins=grpc:$work" \
  proto/raffle/v1/raffle.proto
gofmt "$work/randsolomon.example/cosmos/example/internal/raffle/raffle.pb.go" >internal/raffle/raffle.pb.go
