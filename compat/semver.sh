#!/usr/bin/env bash
# Checks the public Rust API against each release with cargo-semver-checks. It needs the releases'
# commits, and its first run builds the tool, so it is not part of `make test`.
#
#   compat/semver.sh [OPTION OF CARGO-SEMVER-CHECKS...]
set -euo pipefail
cd "$(dirname "$0")/.."

version=0.51.0
root=${XDG_CACHE_HOME:-$HOME/.cache}/sasx/cargo-semver-checks-$version

mapfile -t commits < <(cat compat/*/commit)
for commit in "${commits[@]}"; do
    if ! git cat-file -e "$commit" 2>/dev/null; then
        echo "semver: the released commit $commit is not here: use a full clone, or run git fetch --unshallow" >&2
        exit 2
    fi
done

if [ ! -x "$root/bin/cargo-semver-checks" ]; then
    echo "setup: installing cargo-semver-checks $version in $root" >&2
    CARGO_PROFILE_DEV_DEBUG=0 cargo install --locked --debug --root "$root" --version $version cargo-semver-checks
fi

# Whatever the version numbers say, a change may only add.
for commit in "${commits[@]}"; do
    "$root/bin/cargo-semver-checks" semver-checks --workspace --baseline-rev "$commit" --release-type minor "$@"
done
