"""Builds an expander from a file list, and runs bench.py on it."""

import argparse
import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

# cocotb makes every signal public, so Verilator cannot split them, and sees false loops.
VERILATOR_ARGS = ["-Wno-fatal", "-Wno-SPLITVAR", "-Wno-UNOPTFLAT"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, help="the file list, with a path or +incdir+ a line")
    parser.add_argument("top", help="the top module")
    parser.add_argument("core", type=Path, help="the core description")
    parser.add_argument("plusargs", nargs="*", help="for the simulation, such as +fault=10")
    parser.add_argument("--simulator", default="icarus", choices=["icarus", "verilator"])
    parser.add_argument("--build", type=Path, default=Path("build/cocotb"))
    args = parser.parse_args()

    folder = args.files.resolve().parent
    lines = [line.split("//")[0].strip() for line in args.files.read_text().splitlines()]
    includes = [line for line in lines if line.startswith("+incdir+")]
    runner = get_runner(args.simulator)
    runner.build(
        sources=[folder / line for line in lines if line and line not in includes],
        includes=[folder / line.removeprefix("+incdir+") for line in includes],
        hdl_toplevel=args.top,
        build_dir=args.build / args.simulator / args.top,
        timescale=("1ns", "1ps"),
        build_args=VERILATOR_ARGS if args.simulator == "verilator" else [],
        always=True,
    )
    results = runner.test(
        "bench", args.top, plusargs=args.plusargs, extra_env={"CORE": str(args.core.resolve())}
    )
    tests, failures = get_results(results)
    return 0 if tests and not failures else 1


if __name__ == "__main__":
    sys.exit(main())
