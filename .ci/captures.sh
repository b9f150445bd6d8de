#!/usr/bin/env bash
# Imports each real capture in a folder, and runs the result back through smp_discover.
# The two must agree on which phys are attached, and each line shown must be one of the capture's.
# A zoned capture is run back from each host, and the vacant phys of its first listing must be the first host's.
set -euo pipefail
cd "$(dirname "$0")/.."

read -ra command <<<"${SASX:-cargo run --locked --quiet --package sasx --}"
sasx() { "${command[@]}" "$@"; }

# Prints "PHY:ROUTING REST" for each attached phy. A log has only the address for its rest.
attached() {
    sed -nE -e 's/ +/ /g' \
        -e 's/.*phy ?([0-9]+:[A-Z]):attached:\[(.*)/\1 \2/p' \
        -e 's/.*phy0?([0-9]+:[A-Z])(:.)? attached: ([0-9a-f]{16}).*/\1 \3/p' |
        grep -v ' 0000000000000000' | sort -u
}

# Prints the vacant phys, up to where the numbers start again.
vacant() {
    sed -nE 's/.*phy +([0-9]+):( inaccessible)?.*/\1 \2/p' | awk '$1 < last { done = 1 } { last = $1 } $2 && !done { print $1 }'
}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
for capture in "${1:?usage: .ci/captures.sh FOLDER}"/*.txt; do
    sasx import "$capture" >"$work/topology.toml"
    script=$(sed -n 's/^name = "\(e[0-9]*\)"/smp_discover \1/p' "$work/topology.toml")
    if grep -q '^zone_groups' "$work/topology.toml"; then
        script=$(sed -n 's|^name = "\(host[0-9]*\)"|smp_discover_list \1/e0|p' "$work/topology.toml")
    fi
    sasx exec "$work/topology.toml" -- sh -ec "$script" >"$work/printed"
    attached <"$capture" >"$work/captured"
    attached <"$work/printed" >"$work/shown"

    diff <(cut -d' ' -f1 "$work/captured" | sort -u) <(cut -d' ' -f1 "$work/shown" | sort -u)
    if grep -vFf "$work/captured" "$work/shown"; then
        echo "$capture does not have the lines above" >&2
        exit 1
    fi
    if vacant <"$capture" | grep -vxFf <(vacant <"$work/printed"); then
        echo "$capture has the phys above as vacant" >&2
        exit 1
    fi
    echo "$(basename "$capture"): the same $(wc -l <"$work/shown") attached phys, and $(vacant <"$capture" | wc -l) vacant"
done
