#!/usr/bin/env bash
# Debian 12's ABC for a newer SymbiYosys: it lacks pdr's progress option -l, and it ends a
# counterexample without a line break.
set -euo pipefail
shopt -s nullglob
yosys-abc "${@/pdr -v -l/pdr -v}"
for trace in engine_*/trace.aiw; do
    sed -i 's/\(.\)# DONE/\1\n# DONE/' "$trace"
done
