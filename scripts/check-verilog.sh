#!/usr/bin/env bash
# Has four tools read the core at several sizes, and the phy, with no warning from any, and no latch.
# Usage: check-verilog.sh [PHYSxINDEXES[+OPTION]|phy...]
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH=$PWD/.venv/bin:$PATH

read -ra sasx <<<"${SASX:-cargo run --locked --quiet --package sasx --}"
[ $# -gt 0 ] || set -- 2x1 5x3 12x128 33x1000 3x2+extended 3x2+zoning phy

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
    top=sasx_expander settings=(--phys "${shape%x*}" --route-indexes "${shape#*x}" ${option:+"--with=$option"})
    [ "$size" != phy ] || top=sasx_phy settings=(--phy)
    "${sasx[@]}" emit "${settings[@]}" --out "$out" >/dev/null
    silently verilator --lint-only -Wall --default-language 1364-2005 --top-module $top -F "$out/$top.f"
    silently verilator --lint-only -Wall --assert -DSASX_ASSERTIONS --top-module $top -F "$out/$top.f"
    silently iverilog -g2005 -Wall -o "$out/core.vvp" "$out"/*.v
    silently python3 -c "$slang" --std 1364-2005 --top $top -Werror "$out"/*.v
    silently yosys -q -p "read_verilog $out/*.v; hierarchy -check -top $top; proc -norom;
        check -assert; select -assert-none t:*latch* t:*meminit* a:init"
    echo "$size: Verilator, Icarus, slang and Yosys have no complaint"
done
