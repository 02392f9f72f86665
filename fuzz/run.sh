#!/usr/bin/env bash
# Runs each fuzz target for FUZZ_SECONDS (300), FUZZ_JOBS (one a core) at a time. It needs a C++
# compiler, for libFuzzer. Corpora, logs and findings go to target/fuzz/.
#
# usage: run.sh [TARGET...]
set -euo pipefail

# Cargo calls this script back as the compiler of our own crate. So only our code, with the generic
# code that it instantiates, guides the search, and the dependencies need no build of their own.
if [ -n "${FUZZ_COMPILER:-}" ]; then
  [[ " $* " == *" build_script_build "* ]] && exec "$@"
  exec "$@" -Cpasses=sancov-module -Cdebug-assertions -Coverflow-checks -Copt-level=1 \
    -Cllvm-args=-sanitizer-coverage-{level=3,inline-8bit-counters,pc-table,trace-compares}
fi

cd "$(dirname "$0")/.."
[ $# -gt 0 ] || set -- abci answers documents http lists messages proofs snapshots
built=${CARGO_TARGET_DIR:-target}
FUZZ_COMPILER=1 RUSTC_WORKSPACE_WRAPPER=$PWD/fuzz/run.sh \
  cargo build --locked --release --features fuzz --example fuzz

fuzz() {
  local folder=$built/fuzz/$1
  mkdir -p "$folder/corpus" "$folder/tmp"
  if TMPDIR=$folder/tmp FUZZ_TARGET=$1 FUZZ_CORPUS=$folder/corpus "$built/release/examples/fuzz" \
    -max_total_time="${FUZZ_SECONDS:-300}" -max_len=32768 -timeout=60 -rss_limit_mb=2048 \
    -artifact_prefix="$folder/" "$folder/corpus" >"$folder/log" 2>&1; then
    echo "$1: $(tail -n 1 "$folder/log"), $(grep DONE "$folder/log" | grep -o 'cov: [0-9]*'), no finding"
    rm -rf "$folder/tmp"
  else
    echo "$1: FINDING, with exit status $?: see $folder/log"
    grep -m 1 -A 2 -E 'panicked|ERROR' "$folder/log"
    return 1
  fi
}
export -f fuzz
export built
# shellcheck disable=SC2016 # The inner shell expands it.
printf '%s\n' "$@" | xargs -P "${FUZZ_JOBS:-$(getconf _NPROCESSORS_ONLN)}" -n 1 bash -c 'fuzz "$0"'
