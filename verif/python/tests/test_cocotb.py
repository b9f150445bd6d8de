"""Runs the cocotb benches beside this file under Icarus."""

import os
import subprocess
from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

HERE = Path(__file__).parent


def assert_passes(bench, top, sources, folder, includes=()):
    runner = get_runner("icarus")
    runner.build(
        sources=sources,
        includes=includes,
        hdl_toplevel=top,
        build_dir=folder,
        timescale=("1ns", "1ps"),
    )
    written = (HERE / f"{bench}.py").read_text().count("@cocotb.test")
    assert get_results(runner.test(bench, top)) == (written, 0)


@pytest.mark.parametrize(
    ("bench", "options"), [("bench_by_port_names", []), ("bench_with_zoning", ["--with=zoning"])]
)
def test_a_sasx_core_by_its_port_names(root, tmp_path, bench, options):
    sasx = os.environ.get("SASX", "cargo run --locked --quiet --package sasx --").split()
    size = ["--phys", "3", "--route-indexes", "4", *options]
    subprocess.run([*sasx, "emit", *size, "--out", tmp_path / "rtl"], cwd=root, check=True)
    assert_passes(bench, "sasx_expander", sorted(tmp_path.glob("rtl/*.v")), tmp_path)


def test_another_core_by_its_description(root, tmp_path):
    larch = root / "verif/fixtures/larch"
    names = (larch / "larch.f").read_text().split()
    sources = [*(larch / name for name in names if name.endswith(".sv")), HERE / "lanes.sv"]
    assert_passes("bench_by_description", "lanes", sources, tmp_path, [larch / "include"])
