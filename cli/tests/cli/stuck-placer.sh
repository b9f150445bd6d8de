#!/bin/sh
# Stands in for nextpnr. It places for ever until the netlist holds $CURE; then it is slow but ends.
# With $ARCS_LEFT, its router gets no further than that.
echo "$*" >placer-arguments
printf 'Info: \t TRELLIS_COMB: 500/ 83640 0%%\nInfo: Running Static placer...\n'
grep -q "$CURE" netlist.json || exec yes 'Info: overlap: COMB=2.5%, FF=0.5%, RAM=18.5%, MUL=0.0%'
step=0
while [ $((step += 1)) -lt 3000 ]; do
    echo "Info: overlap: COMB=$((99 - step / 300)).0%, FF=0.5%, RAM=18.5%, MUL=0.0%"
done
echo 'Info: Routing..'
step=0
while [ $((step += 1)) -lt 1000 ]; do
    echo "Info: ${step}000 | 105 1894 | 55 945 | $((20000 - step / 300))| 1.38 4.22|"
done
echo 'Info:     4 arcs ripped up due to negative slack WNS=-0.31ns TNS=-1.23ns.'
step=0
while [ $((step += 1)) -lt 1000 ]; do
    echo "Info: ${step}000 | 105 1894 | 55 945 | $((30000 - step / 300))| 1.38 4.22|"
done
[ -z "${ARCS_LEFT:-}" ] || exec yes "Info: 2000 | 105 1894 | 1000 0 | $ARCS_LEFT| 1.38 4.22|"
echo '{"fmax": {"clk": {"achieved": 200.0}}, "critical_paths": []}' >timing.json
