#!/usr/bin/env bash
# Has four tools read the core at several sizes, with no warning from any, and no latch.
# Usage: check-verilog.sh [PHYSxINDEXES[+OPTION]...]
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH=$PWD/.venv/bin:$PATH

read -ra sasx <<<"${SASX:-cargo run --locked --quiet --package sasx --}"
[ $# -gt 0 ] || set -- 2x1 5x3 12x128 33x1000 3x2+extended 3x2+zoning

slang='
import shlex, sys
from pyslang.driver import Driver
driver = Driver()
driver.addStandardArgs()
ok = driver.parseCommandLine(shlex.join(sys.argv)) and driver.processOptions()
sys.exit(not (ok and driver.parseAllSources() and driver.runFullCompilation(quiet=True)))'

# Some of the tools print warnings and still succeed.
silently() {
    local said
    if ! said=$("$@" 2>&1) || [ -n "$said" ]; then
        printf '%s\n%s does not accept the %s core\n' "$said" "$1" "$size" >&2
        exit 1
    fi
}

for size; do
    out=build/check-verilog/$size
    rm -rf "$out"
    IFS=+ read -r shape option <<<"$size"
    "${sasx[@]}" emit --phys "${shape%x*}" --route-indexes "${shape#*x}" ${option:+"--with=$option"} --out "$out" >/dev/null
    silently verilator --lint-only -Wall --default-language 1364-2005 --top-module sasx_expander -F "$out/sasx_expander.f"
    silently verilator --lint-only -Wall --assert -DSASX_ASSERTIONS --top-module sasx_expander -F "$out/sasx_expander.f"
    silently iverilog -g2005 -Wall -o "$out/core.vvp" "$out"/*.v
    silently python3 -c "$slang" --std 1364-2005 --top sasx_expander -Werror "$out"/*.v
    silently yosys -q -p "read_verilog $out/*.v; hierarchy -check -top sasx_expander; proc -norom;
        check -assert; select -assert-none t:*latch* t:*meminit* a:init"
    echo "$size: Verilator, Icarus, slang and Yosys have no complaint"
done
