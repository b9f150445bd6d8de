#!/usr/bin/env bash
# Puts faults into the model with cargo-mutants, and fails if its tests miss one.
#
#   scripts/mutate-model.sh routing|discover|connection [OPTION OF CARGO-MUTANTS...]
#
# For a sample, add --sharding round-robin --shard I/N. Results go to build/mutants/PART.
set -euo pipefail
cd "$(dirname "$0")/.."

version=27.1.0
root=${XDG_CACHE_HOME:-$HOME/.cache}/sasx/cargo-mutants-$version

part=${1-}
case $part in
routing) tests=--test=model files='expander/{route,route_index,route_table,links,mod}.rs' ;;
discover) tests=--test=discover files='discover/*.rs' ;;
connection) tests=--test=judge files='connection/*.rs' ;;
*) echo "usage: $0 routing|discover|connection [OPTION OF CARGO-MUTANTS...]" >&2 && exit 2 ;;
esac
shift

if [ ! -x "$root/bin/cargo-mutants" ]; then
    echo "setup: installing cargo-mutants $version in $root" >&2
    CARGO_PROFILE_DEV_DEBUG=0 cargo install --locked --debug --root "$root" --version "$version" cargo-mutants
fi

mutate() {
    "$root/bin/cargo-mutants" mutants --package sasx-model --file "firmware-model/src/$files" \
        --cargo-arg "$tests" --cargo-arg "--target-dir=$PWD/build/mutants/target" \
        --cargo-arg --config=profile.dev.package.sasx-model.opt-level=0 \
        --output "build/mutants/$part" "$@"
}

mkdir -p "build/mutants/$part"
# Some faults make a loop that allocates without end.
ulimit -v $((6 * 1024 * 1024))
results=build/mutants/$part/mutants.out
if [ "$part" = connection ]; then
    mutate --cargo-arg --lib "$@" || [ $? = 3 ]
    [ ! -s "$results/missed.txt" ]
    exit
fi
# The quick tests catch most faults, so only the others meet the slow ones. Status 2 is a missed
# fault, and 3 a hang.
mutate --minimum-test-timeout 5 "$@" -- -- --skip random --skip interleaved --skip endless || [[ $? == [23] ]]
# A hang counts as caught, and is not waited for again.
cat "$results/timeout.txt" >>"$results/caught.txt"
mutate --iterate --cargo-arg --lib "$@" || [ $? = 3 ]
[ ! -s "$results/missed.txt" ]
