#!/usr/bin/env bash
# Prints one part of the public interface, a fact a line, so that two versions can be compared.
#
#   compat/describe.sh flags SASX                  commands, flags, defaults and allowed values
#   compat/describe.sh answers SASX RELEASE        what the commands of a release's folder give
#   compat/describe.sh ports TOP.v                 the core's ports, in order
#   compat/describe.sh header FILE.h               constants and prototypes
#   compat/describe.sh package FILE.sv             constants, types and DPI imports
set -euo pipefail

flags() {
    local sasx=$1 command
    for command in $("$sasx" --help | awk '/^  [a-z]/ && $1 != "help" { print $1 }'); do
        "$sasx" "$command" -h | awk -v command="$command" '
            match($0, /^ +(-[a-zA-Z], )?--[a-z-]+( <)?|^  [<[][A-Z|]+/) {
                name = substr($0, RSTART, RLENGTH)
                gsub(/^ +[<[]?/, "", name)
                sub(/ <$/, " VALUE", name)
                print command, name
                # A default in words is only a description.
                if (match($0, /\[default: [^] ]+\]/)) print command, name, substr($0, RSTART, RLENGTH)
                if (match($0, /\[possible values: [^]]+/)) {
                    split(substr($0, RSTART, RLENGTH), values, /[:,] /)
                    for (i = 2; i in values; i++) print command, name, "may be", values[i]
                }
            }'
    done | LC_ALL=C sort -u
}

# Each key with its path, and with its type unless it is null. Array indexes and phy numbers become
# `*`. The counts under these names have a key for each thing that happened to occur in the run.
# shellcheck disable=SC2016 # The variables are jq's.
KEYS='paths as $path
    | select($path[:-1] | . != ["stimuli"] and . != ["traffic", "outcomes"])
    | ($path | map(tostring | sub("^[0-9]+$"; "*")) | join(".")) as $key
    | $key, (getpath($path) | select(. != null) | "\($key): \(type)")'
# What a topology file means.
DOMAIN='(.expanders[] | [.name, .address, .phys, (.routes | map_values(select(. != [])))]),
    (.devices[] | [.name, .address, .kind]),
    (.links[] | [.from.name, .from.phys, .to.name, .to.phys, .slowest_rate]),
    [.problems[].kind]'

answers() {
    local sasx work words status
    sasx=$(realpath "$1")
    work=$(mktemp -d)
    # shellcheck disable=SC2064 # The name is gone by the time the trap runs.
    trap "rm -rf '$work'" EXIT
    cp -r "$2/." "$work"
    cd "$work"
    grep -v '^#' commands.txt | while read -ra words; do
        status=0
        "$sasx" "${words[@]}" </dev/null >stdout 2>stderr || status=$?
        echo "exit status $status: ${words[*]}"
        [ $status -lt 2 ] || { echo "refused: sasx ${words[*]}" && cat stderr && exit 1; } >&2
        [ "${words[-1]}" = --json ] || continue
        jq -r "$KEYS" stdout | sed "s/^/key of ${words[0]}: /"
        if [ "${words[0]}" = discover ] && [ ${#words[@]} = 3 ]; then
            jq -cS "$DOMAIN" stdout | sed "s|^|${words[1]}: |"
        fi
    done | LC_ALL=C sort -u
}

ports() {
    yosys -q -p "read_verilog -lib \"$1\"; write_json" |
        jq -r '.modules.sasx_expander.ports | to_entries[]
            | "\(.value.direction) [\(.value.bits | length - 1):\(.value.offset // 0)] \(.key)"'
}

# One statement a line, whatever its layout was.
statements() { tr -s '\n\t ' ' ' | sed 's/ *\([(),*]\) */\1/g; s/; */\n/g'; }

header() {
    cc -E -dM "$1" | grep '^#define SASX_'
    cc -E -P "$1" | statements | sed -n '/sasx_/p'
}

package() { sed 's|//.*||' "$1" | statements | grep -i sasx_; }

case ${1-} in
flags | answers | ports | header | package) "$@" ;;
*) sed -n '2,/^set/s/^# \?//p' "$0" >&2 && exit 2 ;;
esac
