#!/bin/bash
# Prints, as a chain grows, the disk that an unpruned validator and a pruned follower use.
# Usage: disk.sh RANDSOLOMON COMETBFT VALIDATORS BLOCKS [WINDOW]
set -euo pipefail
randsolomon=$1 cometbft=$2 validators=$3 blocks=$4 window=${5:-200}
dir=$(mktemp -d)
# CometBFT can hang on SIGTERM when its app goes at the same moment.
trap 'kill -KILL ${engine:-} 2>/dev/null || true; kill $(jobs -p) || true; wait; rm -rf "$dir"' EXIT

"$randsolomon" localnet --validators "$validators" --base-port 0 --block-time 100ms \
    --dir "$dir/net" --cometbft "$cometbft" >"$dir/net.log" 2>&1 &
until [ -f "$dir/net/localnet.json" ]; do kill -0 $!; sleep 1; done
manifest() { jq -r "$1" "$dir/net/localnet.json"; }
rpc=$(manifest '.validators[0].rpc')

# The ports after those of the last validator.
port=$(($(manifest '.validators[-1].peer | split(":")[1]') + 10))
"$randsolomon" sync --home "$dir/pruned" --from "$rpc" --chain-hash "$(manifest .chain_hash)" \
    --p2p-address "127.0.0.1:$port" --rpc-address "127.0.0.1:$((port + 1))" \
    --http-address "127.0.0.1:$((port + 3))" >&2
printf 'version = 1\nretain_blocks = %s\nsnapshot_interval = %s\nhttp_address = "127.0.0.1:%s"\n' \
    "$window" $((window / 2)) $((port + 3)) >"$dir/pruned/config/randsolomon.toml"
"$randsolomon" start --home "$dir/pruned" >"$dir/app.log" 2>&1 &
"$cometbft" start --home "$dir/pruned" >"$dir/engine.log" 2>&1 &
engine=$!

# A file can go while `du` reads its folder.
kib() { { du -skc "$@" 2>/dev/null || true; } | tail -1 | cut -f1; }
sample() {
    echo "$(curl -s "$1/status" | jq -r '.result.sync_info | .latest_block_height, .earliest_block_height' | xargs)" \
        "$(kib "$2"/data/randsolomon*) $(kib "$2"/data/*.db) $(kib "$2"/data/cs.wal)"
}
echo "# for the validator, then the follower: height, oldest block, and KiB of app, databases, log"
while sleep 5; do
    validator=$(sample "$rpc" "$dir/net/node0")
    echo "$validator  $(sample "127.0.0.1:$((port + 1))" "$dir/pruned")"
    [ "${validator%% *}" -lt "$blocks" ] || break
done
