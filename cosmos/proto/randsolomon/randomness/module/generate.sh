#!/usr/bin/env bash
# Remakes x/randomness/module/module.pb.go. It needs what ../../../generate.sh needs. The generator is
# protoc-gen-go, since the app config of SDK v0.50 takes no gogoproto message.
set -euo pipefail
cd "$(dirname "$0")/../../../.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

go build -o "$work/" google.golang.org/protobuf/cmd/protoc-gen-go
go mod download github.com/cosmos/cosmos-sdk
PATH="$work:$PATH" protoc \
  -I proto \
  -I "$(go list -m -f '{{.Dir}}' github.com/cosmos/cosmos-sdk)/proto" \
  --go_out=. \
  --go_opt=module=randsolomon.example/cosmos,Mcosmos/app/v1alpha1/module.proto=cosmossdk.io/api/cosmos/app/v1alpha1 \
  proto/randsolomon/randomness/module/v1/module.proto
