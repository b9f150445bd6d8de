#!/bin/sh
# Stands in for Yosys: a memory of three block RAMs, and one of one, with $LUTS LUTs.
cat >netlist.json <<'END'
{"modules": {"top": {"cells": {
    "large.words.0.0": {"type": "DP16KD", "attributes": {}},
    "large.words.0.1": {"type": "DP16KD", "attributes": {}},
    "large.words.0.2": {"type": "DP16KD", "attributes": {}},
    "large.words.0.3": {"type": "LUT4", "attributes": {}},
    "small.words.0.0": {"type": "DP16KD", "attributes": {}}
}}}}
END
cat >cells.json <<END
{"design": {"num_cells_by_type": {"LUT4": ${LUTS:-500}, "CCU2C": 10, "TRELLIS_FF": 7, "DP16KD": 4}}}
END
