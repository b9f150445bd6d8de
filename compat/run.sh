#!/usr/bin/env bash
# Shows that what was written against each release still works, and that each check can fail.
# A release is a folder here, with frozen copies of its files. Nothing is taken from git.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo build --locked --quiet --package sasx
cargo build --locked --quiet --package sasx-capi
lib=$(realpath "${CARGO_TARGET_DIR:-target}/debug")
sasx=$lib/sasx
describe=compat/describe.sh
out=$PWD/build/compat
mkdir -p "$out"
"$sasx" emit --out "$out/core" >/dev/null
"$sasx" emit --phys 5 --route-indexes 3 --out "$out/core-5" >/dev/null

fail() { echo "compat: $*" >&2 && exit 1; }

# works WHAT COMMAND...
works() {
    "${@:2}" >"$out/log" 2>&1 || { cat "$out/log" >&2 && fail "$release: $1: broken"; }
    echo "$release: $1: ok"
}

# notices TEXT COMMAND...: the command has been given a fault, and must fail with this text.
notices() {
    if { "${@:2}"; } >"$out/log" 2>&1 || ! grep -qF -- "$1" "$out/log"; then
        cat "$out/log" >&2 && fail "$release: a planted fault was not noticed: no \"$1\" from: ${*:2}"
    fi
}

# keeps FACTS PART ARGUMENT...: every released fact is still in the description of that part.
keeps() {
    [ -s "$1" ] || fail "$1 is empty"
    $describe "${@:2}" >"$out/facts" || return
    ! grep -vxFf "$out/facts" "$1" | sed 's/^/no longer true: /' | grep .
}

# declares PART RELEASED CURRENT: the current header or package has all that the released one has.
# SASX_ABI_VERSION is meant to grow; the C example checks that it has not gone down.
declares() {
    $describe "$1" "$2" | grep -v SASX_ABI_VERSION >"$out/released" && keeps "$out/released" "$1" "$3"
}

# Users connect the core with `.*` or by position, so a port may not even be added.
same_ports() { $describe ports "$2" | diff "$1" -; }

# A stand-in for sasx that calls `route_indexes` and `--route-indexes` something else.
cat >"$out/renaming-sasx" <<END
#!/bin/sh
"$sasx" "\$@" | sed 's/route.indexes/entries/'
END
chmod +x "$out/renaming-sasx"

check_c() {
    local program=$out/golden_model
    # Taking the address of every released function makes the linker look for it.
    { echo '#include "sasx.h"' && echo 'void (*released[])(void) = {' &&
        $describe header "$release/c/sasx.h" | sed -n 's/.*\(sasx_[a-z_]*\)(.*/(void (*)(void))\1,/p' &&
        echo '};'; } >"$out/functions.c"
    works "the C functions link" cc -std=c99 -I"$release/c" "$release/c/golden_model.c" "$out/functions.c" \
        -o "$program" -L"$lib" -lsasx_capi -Wl,-rpath,"$lib"
    works "the C example" "$program"
    notices "rule routing" "$program" --fault

    works "the C header" declares header "$release/c/sasx.h" verif/capi/include/sasx.h
    sed 's/sasx_link_down(struct sasx_model \*model, int/&64_t/' verif/capi/include/sasx.h >"$out/spoilt.h"
    notices sasx_link_down declares header "$release/c/sasx.h" "$out/spoilt.h"

    works "the register header" declares header "$release/c/sasx_registers.h" hdl/include/sasx_registers.h
    sed 's/SASX_REG_SIZE 0x04/SASX_REG_SIZE 0x40/' hdl/include/sasx_registers.h >"$out/spoilt.h"
    notices SASX_REG_SIZE declares header "$release/c/sasx_registers.h" "$out/spoilt.h"
}

check_ports() {
    works "the ports at 12 phys" same_ports "$release/ports.txt" "$out/core/sasx_expander.v"
    works "the ports at 5 phys" same_ports "$release/ports-5.txt" "$out/core-5/sasx_expander.v"
    sed '0,/input *wire *clk,/s//& input wire extra,/' "$out/core/sasx_expander.v" >"$out/spoilt.v"
    notices "input [0:0] extra" same_ports "$release/ports.txt" "$out/spoilt.v"
}

check_systemverilog() {
    local sources=$release/systemverilog made=$out/${release##*/}-systemverilog
    works "the DPI package" declares package "$sources/sasx_pkg.sv" verif/capi/sv/sasx_pkg.sv
    sed 's/SASX_TABLE = 2/SASX_TABLE = 3/' verif/capi/sv/sasx_pkg.sv >"$out/spoilt.sv"
    notices SASX_TABLE declares package "$sources/sasx_pkg.sv" "$out/spoilt.sv"

    # The run is short, so the C++ is not worth optimizing.
    works "the SystemVerilog bench builds" verilator --binary -j 0 -MAKEFLAGS OPT_FAST=-O0 --Mdir "$made" \
        --top-module tb "$sources"/{sasx_pkg,sasx_scoreboard,end_device,tb}.sv -F "$out/core/sasx_expander.f" \
        -LDFLAGS "-L$lib -lsasx_capi -Wl,-rpath,$lib"
    works "the SystemVerilog bench" "$made/Vtb"
    notices "rule relay" "$made/Vtb" +fault
}

check_vectors() {
    local vectors=$release/vectors
    local play=(vvp -n "$out/vectors" "+stimulus=$vectors/stimulus.hex")
    works "the vectors' bench builds" iverilog -o "$out/vectors" "$vectors/sasx_vectors_tb.v" "$out"/core/*.v
    works "the vectors" "${play[@]}" "+expected=$vectors/expected.hex"
    sed '0,/^20_00_/s//20_01_/' "$vectors/expected.hex" >"$out/spoilt.hex"
    notices "a wrong dword" "${play[@]}" "+expected=build/compat/spoilt.hex"
}

check_command() {
    works "the flags" keeps "$release/flags.txt" flags "$sasx"
    notices "emit --route-indexes" keeps "$release/flags.txt" flags "$out/renaming-sasx"

    works "topology files, exit statuses and JSON keys" keeps "$release/answers.txt" answers "$sasx" "$release"
    # Only the quick commands are run again, with one key renamed and one cable moved.
    rm -rf "$out/spoilt" && mkdir "$out/spoilt" && cp -r "$release/topologies" "$out/spoilt"
    grep -E '^(emit|discover topologies/cascade.toml --json)' "$release/commands.txt" >"$out/spoilt/commands.txt"
    $describe answers "$sasx" "$out/spoilt" >"$out/quick"
    sed -i 's/shelf1:7/shelf1:8/' "$out/spoilt/topologies/cascade.toml"
    notices "emit: route_indexes" keeps "$out/quick" answers "$out/renaming-sasx" "$out/spoilt"
    notices '["shelf1",[7]' keeps "$out/quick" answers "$sasx" "$out/spoilt"
}

# Verilator ends $fatal with abort().
ulimit -c 0
for commit in compat/*/commit; do
    release=${commit%/commit}
    check_c
    check_ports
    check_vectors
    check_systemverilog
    check_command
done
echo "Every release still works, and every check noticed its planted fault."
