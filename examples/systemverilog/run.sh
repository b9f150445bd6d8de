#!/usr/bin/env bash
# Runs the scoreboard around rtl-out/ under Verilator, and shows it failing.
set -euo pipefail
cd "$(dirname "$0")/../.."

cargo build --locked --quiet --package sasx-capi
lib=$(realpath "${CARGO_TARGET_DIR:-target}/debug")
out=build/examples/systemverilog
mkdir -p $out

# The run is short, so the C++ is not worth optimizing.
verilator --binary -j 0 -MAKEFLAGS OPT_FAST=-O0 --Mdir $out --top-module tb \
    verif/capi/sv/sasx_pkg.sv examples/systemverilog/*.sv -F rtl-out/sasx_expander.f \
    -LDFLAGS "-L$lib -lsasx_capi -Wl,-rpath,$lib" >$out/build.log

$out/Vtb
# Verilator ends $fatal with abort().
ulimit -c 0
if { $out/Vtb +fault; } >$out/fault.log 2>&1; then
    echo "the scoreboard missed the fault" >&2
    exit 1
fi
grep -o 'clock .*rule relay.*' $out/fault.log | sed 's/^/with +fault, as it should: /'
