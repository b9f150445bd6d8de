#!/bin/sh
# Stands in for nextpnr. It places for ever until the netlist holds $CURE; then it is slow but ends.
printf 'Info: \t TRELLIS_COMB: 500/ 83640 0%%\nInfo: Running Static placer...\n'
grep -q "$CURE" netlist.json || exec yes 'Info: overlap: COMB=2.5%, FF=0.5%, RAM=18.5%, MUL=0.0%'
step=0
while [ $((step += 1)) -lt 3000 ]; do
    echo "Info: overlap: COMB=$((99 - step / 300)).0%, FF=0.5%, RAM=18.5%, MUL=0.0%"
done
echo '{"fmax": {"clk": {"achieved": 200.0}}, "critical_paths": []}' >timing.json
