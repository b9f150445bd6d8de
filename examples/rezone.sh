#!/bin/sh
# Swaps the disks of the two hosts of zoned-shelf.toml, with smp_utils:
#   sasx exec examples/topologies/zoned-shelf.toml -- examples/rezone.sh shelf
set -eu
expander=${1:?usage: rezone.sh EXPANDER}

# Until the activation, all that is written stays in the shadow values.
smp_zone_lock --inactivity=100 "$expander"
trap 'smp_zone_unlock "$expander"' EXIT

# A row ends with groups 15 to 8, then 7 to 0. Group 8 gets 11 and keeps 2; group 9 gets 10.
smp_conf_zone_perm_tbl --permf=- "$expander" <<ROWS
--start=8
0,0,0,0,0,0,0,0,0,0,0,0,0,0,09,06
0,0,0,0,0,0,0,0,0,0,0,0,0,0,06,02
ROWS
smp_zone_activate "$expander"
