#!/usr/bin/env bash
# Fuzzes each target in turn, and stops at the first finding.
#
#   fuzz/run.sh SECONDS [TARGET...]
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:?usage: fuzz/run.sh SECONDS [TARGET...]}
shift
[ $# -gt 0 ] || set -- frames dump smp_target topology import

version=0.13.2
PATH=$PWD/build/tools/bin:$PATH
if [ "$(cargo fuzz --version 2>/dev/null)" != "cargo-fuzz $version" ]; then
    echo "setup: installing cargo-fuzz $version in build/tools" >&2
    cargo install cargo-fuzz --version "$version" --locked --debug --root build/tools
fi

for target; do
    case $target in
    dump) seeds=(examples/dumps) ;;
    import) seeds=(examples/captures) ;;
    topology) seeds=(examples/topologies) ;;
    *) seeds=() ;;
    esac
    mkdir -p "build/fuzz/$target/corpus"
    # The targets are safe Rust, so they need no sanitizer and no nightly compiler.
    cargo fuzz run --sanitizer none --debug-assertions --target-dir build/fuzz/target \
        "$target" "build/fuzz/$target/corpus" "${seeds[@]}" -- \
        -max_total_time="$seconds" -max_len=8192 -timeout=10 -rss_limit_mb=1024 \
        -artifact_prefix="build/fuzz/$target/" -print_final_stats=1
done
