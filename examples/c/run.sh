#!/usr/bin/env bash
# Builds the C example against the static and the shared library, runs it, and shows it failing.
set -euo pipefail
cd "$(dirname "$0")/../.."

cargo build --locked --quiet --package sasx-capi
lib=$(realpath "${CARGO_TARGET_DIR:-target}/debug")
out=build/examples/c
mkdir -p $out

compile=(cc -std=c99 -Wall -Wextra -Werror -pedantic -Iverif/capi/include examples/c/golden_model.c)
"${compile[@]}" -o $out/static "$lib/libsasx_capi.a" -lpthread -ldl -lm
"${compile[@]}" -o $out/shared -L"$lib" -lsasx_capi -Wl,-rpath,"$lib"

$out/static
$out/shared >/dev/null
if $out/shared --fault >$out/fault.log 2>&1; then
    echo "the model missed the fault" >&2
    exit 1
fi
grep 'rule routing' $out/fault.log | sed 's/^/with --fault, as it should: /'
