# Runs in the guest, on examples/topologies/cascade.toml.
# shellcheck shell=dash
set -e

cat >input
for name in sata0 disk3; do
    dd if=input of="$(sasx path $name)" bs=1M conv=fsync status=none
    echo 3 >/proc/sys/vm/drop_caches
    head -c "$(wc -c <input)" "$(sasx path $name)" | cmp - input
done
lsscsi
smp_discover "$(sasx path shelf2)"

cd /sys/class/enclosure/*/Slot04
echo 1 >locate
echo "disk0 is $(cat device/model)in a slot that is $(cat status), with its lamp at $(cat locate)"
sasx cable pull disk0
echo "the slot is $(cat status)"
sasx cable pull 'no; such' || echo "refused with $?"

echo 1 >/sys/class/sas_phy/phy-0:0/hard_reset
sasx cable pull hba
echo "$(sasx devices | wc -l) devices"
sasx cable plug hba
echo "$(sasx devices | wc -l) devices"

printf '[%s]' "$@" >/dev/stderr
sleep 1000 &
cat /tmp/input
exit 7
