#!/usr/bin/env bash
# Plants each fault of faults.txt, and fails unless its proof does.
# Usage: faults.sh [FILE:TASK...]
set -euo pipefail
cd "$(dirname "$0")/../.."

missed=0 planted=0
while read -r job fault; do
    [[ $# -eq 0 || " $* " == *" $job "* ]] || continue
    planted=$((planted + 1))
    log=build/formal/${job/:/_}.log
    rm -f "$log"
    output=$(FORMAL_FAULT=$fault verif/formal/run.sh "$job" 2>&1 </dev/null) || true
    # A failed induction step is UNKNOWN. An ERROR, such as a timeout, shows nothing.
    if grep -qsE 'DONE \((FAIL|UNKNOWN)' "$log"; then
        echo "$job fails for $fault"
        sed -n 's/.*summary: *\(failed assertion\)/    \1/p' "$log"
    else
        printf '%s\n' "$job MISSED $fault, or the edit no longer fits the Verilog" "$output" >&2
        missed=1
    fi
done < <(grep -v '^#' verif/formal/faults.txt)
[ $planted -gt 0 ] || { echo "faults.txt has no fault for: $*" >&2; exit 2; }
exit $missed
