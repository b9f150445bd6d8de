"""Prints what LiteX encodes each `BYTE CONTROL POSITIVE` line of standard input as."""

import sys
from collections.abc import Iterator

from litex.soc.cores.code_8b10b import SingleEncoder
from migen import run_simulation


def drive(encoder: SingleEncoder) -> Iterator[object]:
    yield encoder.ce.eq(1)
    for line in sys.stdin:
        byte, control, positive = map(int, line.split())
        yield encoder.d.eq(byte)
        yield encoder.k.eq(control)
        yield encoder.disp_in.eq(positive)
        yield
        yield
        print((yield encoder.output), (yield encoder.disp_out))


encoder = SingleEncoder(lsb_first=True)
run_simulation(encoder, drive(encoder))
