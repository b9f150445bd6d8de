#!/bin/sh
# Copies what `sasx import --sysfs` reads, for use on another machine. It needs no root.
# A plain `cp -r` would also read the error counters, which sends a request to every phy.
#
#   copy-sysfs.sh FOLDER [SYSFS]
set -eu

mkdir -p -- "${1:?usage: copy-sysfs.sh FOLDER [SYSFS]}"
copy=$(cd -- "$1" && pwd)
cd -- "${2:-/sys}/class"
[ -d sas_phy ] || { echo "copy-sysfs.sh: this machine has no SAS adapter in sysfs" >&2 && exit 2; }

for file in sas_phy/*/negotiated_linkrate sas_*/*/sas_address sas_*/*/device_type sas_*/*/*_port_protocols; do
    [ -f "$file" ] || continue
    mkdir -p "$copy/${file%/*}"
    cat "$file" >"$copy/$file"
done
# Of a port, only the names of its phys and of what it leads to matter.
for member in sas_port/*/device/*-* sas_port/*/device/host*; do
    [ ! -e "$member" ] || mkdir -p "$copy/$member"
done
