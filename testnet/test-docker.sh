#!/usr/bin/env bash
# Runs docker-compose.yml on locally built binaries: all four validators agree, the beacon goes on
# with one stopped, and that one catches up.
#
# usage: [RANDSOLOMON_CIPHER=ristretto255] test-docker.sh RANDSOLOMON COMETBFT
set -euo pipefail
randsolomon=$(realpath "$1")
cometbft=$(realpath "$2")
cd "$(dirname "$0")/.."

if ! docker info >/dev/null 2>&1; then
  echo "No Docker engine answers, so one is started in a network namespace of its own."
  exec testnet/with-private-docker.sh testnet/test-docker.sh "$randsolomon" "$cometbft"
fi

export RANDSOLOMON_TARGET=local COMPOSE_PROJECT_NAME=randsolomon-test-$$ COMPOSE_HTTP_TIMEOUT=300
compose() {
  if docker compose version >/dev/null 2>&1; then docker compose "$@"; else docker-compose "$@"; fi
}

finish() {
  local status=$?
  [ "$status" = 0 ] || compose logs --tail 15
  compose down --volumes --rmi local --timeout 5
  rm -rf target/image
  exit "$status"
}
trap finish EXIT

# until_ok WHAT COMMAND... waits up to three minutes for the command to succeed.
until_ok() {
  local what=$1 deadline=$((SECONDS + 180))
  shift
  until "$@" >/dev/null 2>&1; do
    [ "$SECONDS" -lt "$deadline" ] || { echo "gave up waiting for $what" >&2; return 1; }
    sleep 1
  done
}
rpc() { echo "http://127.0.0.1:$((26657 + 10 * $1))"; }
http() { echo "http://127.0.0.1:$((26659 + 10 * $1))"; }
get() { "$randsolomon" get "$1" --node "$2" --chain-hash "$chain_hash" --json 2>/dev/null; }
latest() { "$randsolomon" get --node "$(rpc 0)" --chain-hash "$chain_hash" 2>/dev/null | awk '{print $2}'; }
is_healthy() {
  [ "$(docker inspect --format '{{.State.Health.Status}}' "$(compose ps -q "$1")")" = healthy ]
}

# agree ROUND VALIDATOR... checks that they serve one verified value, at both of their ports.
agree() {
  local round=$1 expected node validator
  shift
  until_ok "round $round" get "$round" "$(rpc 0)"
  expected=$(get "$round" "$(rpc 0)")
  for validator; do
    for node in "$(rpc "$validator")" "$(http "$validator")"; do
      until_ok "round $round on $node" get "$round" "$node"
      [ "$(get "$round" "$node")" = "$expected" ] || { echo "$node disagrees" >&2; return 1; }
    done
  done
  echo "ok: validators $* agree on round $round"
}

rm -rf target/image
mkdir -p target/image/bin
cp "$randsolomon" target/image/bin/randsolomon
cp "$cometbft" target/image/bin/cometbft
ldd "$randsolomon" | grep -o '/[^ ]*' | xargs cp --dereference --parents --target-directory target/image

compose up --build --detach
chain_hash=$(compose logs --no-color setup | grep -oE '[0-9a-f]{64}' | tail -n 1)
agree 3 0 1 2 3
"$randsolomon" committee show --node "$(rpc 0)" | grep -i "${RANDSOLOMON_CIPHER:-rsa}" >/dev/null
echo "ok: the cipher is ${RANDSOLOMON_CIPHER:-rsa}"
for service in app{0..3} engine{0..3}; do
  until_ok "$service to be healthy" is_healthy "$service"
done
echo "ok: every container is healthy"

compose stop engine3 app3
missed=$(($(latest) + 4))
agree "$missed" 0 1 2

compose start app3 engine3
agree "$missed" 3

compose down
compose up --detach
agree $((missed + 8)) 0 1 2 3
echo "ok: the volumes kept the chain"
