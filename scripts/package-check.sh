#!/usr/bin/env bash
# Installs sasx from a git URL and from its packages, and runs each binary far from the checkout.
# It checks what is committed.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone --quiet . "$work/clone"
# Both installs share their dependencies' builds, and keep them for the next run.
export CARGO_TARGET_DIR=$PWD/build/package-check
cd "$work"

echo "Installing from a git URL"
cargo install --locked --quiet --git "file://$work/clone" --root from-git sasx

echo "Installing from packages"
(cd clone && cargo package --locked --quiet --workspace --no-verify --target-dir "$work/target")
mkdir packages
patches=()
for package in target/package/*.crate; do
    # Cargo judges freshness by time, and a package's files all have the same old one.
    tar -xmf "$package" -C packages
    folder=$(basename "$package" .crate)
    patches+=(--config "patch.crates-io.${folder%-*}.path='$work/packages/$folder'")
done
cp clone/examples/captures/cascade.txt .
rm -rf clone target
# The libraries are in no registry, so the unpacked ones stand in.
cargo install --locked --quiet "${patches[@]}" --path packages/sasx-[0-9]* --root from-packages
rm -rf packages

for sasx in from-git/bin/sasx from-packages/bin/sasx; do
    echo "Running $sasx"
    SASX_CACHE=$work/cache $sasx verify --opens 200
    $sasx import cascade.txt >cascade.toml
    $sasx exec cascade.toml -- smp_discover e0 | grep 'phy   2:D:attached:\[500d15c000000101'
done
echo "Both installs work."
