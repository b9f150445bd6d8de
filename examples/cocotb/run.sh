#!/usr/bin/env bash
# Runs the bench on a small sasx core and on Larch, and shows it failing.
#
#   examples/cocotb/run.sh [icarus|verilator]
set -euo pipefail
cd "$(dirname "$0")/../.."

out=build/cocotb
larch=verif/fixtures/larch
bench=(python examples/cocotb/run.py --simulator "${1:-icarus}")

${SASX:-cargo run --locked --quiet --package sasx --} emit --phys 4 --route-indexes 4 --out $out/rtl
"${bench[@]}" $out/rtl/sasx_expander.f sasx_expander examples/cocotb/sasx.toml
"${bench[@]}" $larch/larch.f larch $larch/core.toml

# Fault 10 damages a data dword now and then.
if "${bench[@]}" $larch/larch.f larch $larch/core.toml +fault=10 >$out/fault.log 2>&1; then
    echo "the scoreboard missed the fault" >&2
    exit 1
fi
grep -om1 '[0-9.]* ns, phy [0-9], rule relay.*' $out/fault.log | sed 's/^/with +fault=10, as it should: /'
