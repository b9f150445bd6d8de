#!/usr/bin/env bash
# Runs a board's Verilog under Verilator, with its UART behind a pseudo-terminal.
#
#   boards/sim/virtual-board.sh FOLDER      a work folder of `sasx synth BOARD --sources-only`
#
# It prints the terminal's path, then the LED pins at each change, and runs until Ctrl-D.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
cd "${1:?usage: virtual-board.sh FOLDER}"

sources=("$here/sasx_clock_source.v")
for file in sasx_*.v; do
    [ "$file" = sasx_clock_source.v ] || sources+=("$file")
done
read -ra defines <<<"$(sed -n 's|^// Clock: \(.*\) MHz|-DCLOCK_MHZ=\1|p
    s|^// Button at rest: |-DBUTTON_AT_REST=|p' sasx_board_top.v | xargs)"
inputs=$({ verilator --version && cat "$here"/virtual* "${sources[@]}"; } | sha256sum)

if [ "$inputs" != "$(cat virtual/inputs 2>/dev/null)" ]; then
    echo "Verilating the board" >&2
    rm -f virtual/inputs virtual/Vboard*
    verilator --cc -Wall --prefix Vboard --Mdir virtual --x-initial unique \
        --top-module sasx_board_top "${sources[@]}" >&2
    include=$(verilator --getenv VERILATOR_ROOT)/include
    # As two units: every run of the compiler pays for Verilator's headers again.
    compile() {
        local name=$1 level=$2
        shift 2
        printf '#include "%s"\n' "$@" | "${CXX:-c++}" -std=gnu++17 -w "$level" "${defines[@]}" \
            -Ivirtual -I"$include" -I"$include/vltstd" -xc++ -c - -o "virtual/$name.o"
    }
    fast=("$here/virtual_board.cpp")
    slow=(verilated.cpp verilated_threads.cpp)
    for file in virtual/Vboard*.cpp; do
        if [[ $file == *__Slow* ]]; then slow+=("$file"); else fast+=("$file"); fi
    done
    compile slow -O0 "${slow[@]}" &
    compile fast -O1 "${fast[@]}"
    wait $!
    "${CXX:-c++}" virtual/fast.o virtual/slow.o -pthread -o virtual/board
    echo "$inputs" >virtual/inputs
fi
exec virtual/board
