#!/usr/bin/env bash
# Remakes x/randomness/types/*.pb.go and *.pb.gw.go. It needs Go, and protoc with its standard imports
# (Debian: protobuf-compiler and libprotobuf-dev). The plugins and the other imports are those that
# example/go.mod pins. What they write also builds on the oldest line of the SDK.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Under a copy of go.mod, so that what only the plugins import stays out of it.
cp example/go.mod example/go.sum "$work"
CGO_ENABLED=0 go build -C example -modfile "$work/go.mod" -mod=mod -o "$work/" \
  github.com/cosmos/gogoproto/protoc-gen-gocosmos \
  github.com/grpc-ecosystem/grpc-gateway/protoc-gen-grpc-gateway

module() {
  go mod download -C example "$1"
  go list -C example -m -f '{{.Dir}}' "$1"
}

PATH="$work:$PATH" protoc \
  -I proto \
  -I "$(module github.com/cosmos/cosmos-sdk)/proto" \
  -I "$(module github.com/cosmos/cosmos-proto)/proto" \
  -I "$(module github.com/cosmos/gogoproto)" \
  -I "$(module github.com/grpc-ecosystem/grpc-gateway)/third_party/googleapis" \
  --gocosmos_out="plugins=grpc:$work" \
  --grpc-gateway_out="logtostderr=true,allow_colon_final_segments=true:$work" \
  proto/randsolomon/randomness/v1/*.proto

for file in "$work"/randsolomon.example/cosmos/x/randomness/types/*.go; do
  printf '\n//lint:file-ignore SA1019 The SDK pins these generators.\n' >>"$file"
  gofmt "$file" >"x/randomness/types/$(basename "$file")"
done
