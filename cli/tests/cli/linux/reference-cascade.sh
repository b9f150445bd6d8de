# Runs in the guest, on examples/topologies/reference-cascade.toml. It ends with a tar of sysfs.
# shellcheck shell=dash
set -e

disks() {
    set -- /sys/block/sd*
    echo "$# disks"
}

# Direct I/O, so that every read comes from the disk and not from Linux's cache.
read_back() {
    local number
    for number in $(seq 0 17); do
        dd if="$(sasx path "disk$number")" bs=16k skip="$number" count=1 iflag=direct status=none |
            cmp - "data$number"
    done
    echo "all read back"
}

disks
for number in $(seq 0 17); do
    seq "$number" 18 99999 | head -c 16384 >"data$number"
    dd if="data$number" of="$(sasx path "disk$number")" bs=16k seek="$number" oflag=direct status=none
done
read_back

sasx cable pull bottom:0-2
disks
sasx cable plug bottom:0-2
disks
read_back

echo sysfs
sh /usr/bin/copy-sysfs.sh /tmp/copy >&2
tar -c -C /tmp/copy .
