#!/usr/bin/env bash
# Writes sasx.core from the file list of rtl-out/, and the vectors that its simulation plays.
#
#   scripts/fusesoc-core.sh [--check]
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cargo run --locked --quiet --package sasx -- vectors --opens 20 --out "$work" >/dev/null
parameter() { sed -n "s/^ *parameter $1 = \([0-9]*\);/\1/p" "$work/sasx_vectors_tb.v"; }

cat >"$work/sasx.core" <<END
CAPI=2:
# Written by \`make rtl\`, through scripts/fusesoc-core.sh.
name: sasx:ip:expander:$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
description: A Serial Attached SCSI expander, 12 phys and 128 route indexes a phy

filesets:
  rtl:
    file_type: verilogSource
    files:
$(sed -n 's|^[^/].*|      - rtl-out/&|p' rtl-out/sasx_expander.f)
  bench:
    files:
      - verif/src/vectors/sasx_vectors_tb.v: {file_type: verilogSource}
      - examples/vectors/stimulus.hex: {file_type: user, copyto: stimulus.hex}
      - examples/vectors/expected.hex: {file_type: user, copyto: expected.hex}

parameters:
$(for name in PHYS STIMULUS_RECORDS EXPECTED_RECORDS; do
    echo "  $name: {datatype: int, paramtype: vlogparam, default: $(parameter $name)}"
done)

targets:
  default:
    filesets: [rtl]
    toplevel: sasx_expander
  lint:
    description: Lint the core with Verilator
    filesets: [rtl]
    toplevel: sasx_expander
    flow: lint
    flow_options: {tool: verilator, verilator_options: [-Wall]}
  sim:
    description: Play the golden model's vectors to the core under Icarus
    filesets: [rtl, bench]
    parameters: [PHYS, STIMULUS_RECORDS, EXPECTED_RECORDS]
    toplevel: sasx_vectors_tb
    flow: sim
    flow_options: {tool: icarus}
END

for file in sasx.core examples/vectors/{stimulus,expected}.hex; do
    if [ "${1:-}" != --check ]; then
        install -D -m 644 "$work/${file##*/}" "$file"
    elif ! cmp -s "$work/${file##*/}" "$file"; then
        echo "$file is stale: run make rtl" >&2
        exit 1
    fi
done
