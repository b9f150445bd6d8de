#!/usr/bin/env bash
# Runs the scoreboard and the judge around rtl-out/ under Verilator, and shows each failing.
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

# Verilator ends $fatal with abort().
ulimit -c 0
for checker in scoreboard judge; do
    $out/Vtb +$checker
    if { $out/Vtb +$checker +fault; } >$out/fault.log 2>&1; then
        echo "the $checker missed the fault" >&2
        exit 1
    fi
    grep -om1 'clock .*rule relay.*' $out/fault.log | sed "s/^/the $checker with +fault, as it should: /"
done
