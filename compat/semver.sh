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

# The tool would build each crate's dependencies afresh, at their newest versions. This builds them
# once, as each side's Cargo.lock has them.
describe() {
    local checkout=$1 target=$2
    rm -rf "$target/doc"
    RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS="-Z unstable-options --output-format json --cap-lints allow \
        --document-private-items --document-hidden-items" \
        cargo doc --locked --quiet --workspace --lib --no-deps \
        --manifest-path "$checkout/Cargo.toml" --target-dir "$target"
}

describe . build/semver/current
failed=0
for commit in "${commits[@]}"; do
    release=build/semver/$commit
    mkdir -p "$release/source"
    git archive "$commit" | tar -x -C "$release/source"
    # This module is now a re-export from another crate, which the tool cannot follow. A test in
    # verif/tests/connections/released.rs holds it to its released form.
    sed -i 's/^pub mod link_check;/#[doc(hidden)] &/' "$release/source/verif/src/lib.rs"
    describe "$release/source" "$release"
    for api in "$release"/doc/*.json; do
        echo "semver: $(basename "$api" .json), against $commit"
        # Whatever the version numbers say, a change may only add.
        "$root/bin/cargo-semver-checks" semver-checks --release-type minor --baseline-rustdoc "$api" \
            --current-rustdoc "build/semver/current/doc/$(basename "$api")" "$@" || failed=1
    done
done
exit $failed
