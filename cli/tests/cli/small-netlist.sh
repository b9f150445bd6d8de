#!/bin/sh
# Stands in for Yosys: a memory of three block RAMs, and one of one.
cat >netlist.json <<'END'
{"modules": {"top": {"cells": {
    "large.words.0.0": {"type": "DP16KD", "attributes": {}},
    "large.words.0.1": {"type": "DP16KD", "attributes": {}},
    "large.words.0.2": {"type": "DP16KD", "attributes": {}},
    "large.words.0.3": {"type": "LUT4", "attributes": {}},
    "small.words.0.0": {"type": "DP16KD", "attributes": {}}
}}}}
END
