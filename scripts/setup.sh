#!/usr/bin/env bash
# Installs what a group of make targets lacks, and says so. Silent if nothing is missing.
#
#   scripts/setup.sh rust|demo|python|test|GROUP
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

say() { echo "setup: $*" >&2; }
fail() { say "$@"; exit 2; }

case ${1:?usage: scripts/setup.sh GROUP} in
test) groups=" rust demo python boards test " ;;
rust | demo) groups=" rust $1 " ;;
*) groups=" rust python $1 " ;;
esac

install_debian() {
    local as_root=()
    command -v apt-get >/dev/null ||
        fail "there is no apt-get here: install your system's packages for: $*"
    if [ "$(id -u)" -ne 0 ]; then
        command -v sudo >/dev/null || fail "there is no sudo here: as root, run: apt-get install $*"
        as_root=(sudo)
    fi
    say "installing Debian packages${as_root:+ with sudo}: $*"
    # One broken source should not stop an install from the others.
    "${as_root[@]}" apt-get update -qq || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$@" ||
        fail "could not install: $*"
}

debian_packages() {
    local group package probe missing=()
    while read -r group package probe; do
        if [[ $groups == *" $group "* ]] && ! eval "$probe" &>/dev/null; then
            missing+=("$package")
        fi
    done < <(grep -v '^#' scripts/debian-packages.txt)
    [ ${#missing[@]} -eq 0 ] || install_debian "${missing[@]}"
}

rust() {
    local wanted found
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    found=$(rustc --version 2>/dev/null | cut -d' ' -f2) || true
    printf '%s\n' "$wanted" "$found" | sort --version-sort --check=quiet && return
    command -v rustup >/dev/null ||
        fail "Rust $wanted or later is needed (found: ${found:-none}): install it from https://rustup.rs"
    say "installing Rust $wanted with rustup, for this folder only"
    rustup toolchain install "$wanted" --profile minimal --no-self-update
    rustup override set "$wanted"
}

rust_components() {
    cargo fmt --version &>/dev/null && cargo clippy --version &>/dev/null && return
    command -v rustup >/dev/null || fail "install rustfmt and clippy for your Rust"
    say "installing rustfmt and clippy with rustup"
    rustup component add rustfmt clippy
}

python_tools() {
    # The stamp names this folder because a virtual environment breaks when it is moved.
    local stamp
    stamp=$(realpath -m .venv && cat scripts/requirements.txt)
    [ -x .venv/bin/python ] && [ "$stamp" = "$(cat .venv/installed 2>/dev/null)" ] && return
    say "installing the Python tools of scripts/requirements.txt in .venv"
    # A link is to an environment that the user keeps elsewhere.
    [ -L .venv ] || python3 -m venv --clear .venv
    .venv/bin/python -m pip install --quiet --disable-pip-version-check -r scripts/requirements.txt
    echo "$stamp" >.venv/installed
}

debian_packages
rust
[[ $groups != *" test "* ]] || rust_components
[[ $groups != *" python "* ]] || python_tools
