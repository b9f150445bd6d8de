"""lanes.sv, whose names a core description gives."""

import cocotb
import pytest
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb.types import LogicArray

import sasx
from sasx import smp
from sasx.cocotb import Disk, Host, Pins, Scoreboard, random_traffic

CORE = """
[expander]
address = "5001a2c40000003f"
phys = 4
route_indexes = 8
subtractive = "1"
table = "2-3"

[signals]
clock = "tb.lanes.clk"
reset = "tb.lanes.rst_n"
reset_active = "low"
first_byte = "low"
rate = 6
rx_data = "tb.lanes.lane[{phy}].in_word"
rx_primitive = "tb.lanes.lane[{phy}].in_k"
tx_data = "tb.lanes.lane[{phy}].out_word"
tx_primitive = "tb.lanes.out_k"
"""


async def start(dut, **options):
    dut.damage.value = 0
    pins = Pins(dut, sasx.Core.parse(CORE))
    scoreboard = Scoreboard(pins, **options)
    devices = [Host(pins, 0), Disk(pins, 1), Disk(pins, 2)]
    Clock(pins.clock, 6666, "ps").start()
    await pins.reset()
    return pins, scoreboard, devices


async def damage_a_connection(dut, pins, host, disk):
    """Phy 0 sends some of a connection's dwords with a wrong bit."""
    talk = cocotb.start_soon(host.send(disk.address, [bytes(400)]))
    await ClockCycles(pins.clock, 150)
    dut.damage.value = 1 << 20
    await ClockCycles(pins.clock, 3)
    dut.damage.value = 0
    await talk


@cocotb.test()
async def traffic_passes_and_a_second_reset_starts_afresh(dut):
    pins, scoreboard, devices = await start(dut)
    outcomes = await random_traffic(devices, 8, seed=2)
    assert outcomes.total() == 8
    await pins.reset()
    assert await devices[0].send(devices[1].address, [b"more"]) == [b"more"]
    await scoreboard.finish(timeout_us=20)


@cocotb.test(expect_error=[pytest.RaisesExc(sasx.CheckError, match="phy 0, rule relay")])
async def the_first_violation_fails_the_test(dut):
    pins, _, devices = await start(dut)
    await damage_a_connection(dut, pins, *devices[:2])


@cocotb.test()
async def checking_may_go_on_until_the_end(dut):
    pins, scoreboard, devices = await start(dut, keep_going=True)
    await damage_a_connection(dut, pins, *devices[:2])
    with pytest.raises(sasx.CheckError, match="phy 0, rule relay"):
        await scoreboard.finish(timeout_us=20)


@cocotb.test()
async def a_scoreboard_that_saw_nothing_fails(dut):
    dut.rst_n.value = 0
    pins = Pins(dut, sasx.Core.parse(CORE))
    scoreboard = Scoreboard(pins)
    Clock(pins.clock, 6666, "ps").start(start_high=False)
    with pytest.raises(sasx.CheckError, match="nothing was checked"):
        await scoreboard.finish(timeout_us=20)


@cocotb.test()
async def silence_is_a_timeout(dut):
    pins, _, (host, *_) = await start(dut)
    host.timeout_us = 2
    with pytest.raises(sasx.TimedOut, match="no SMP response came within 2 µs"):
        await host.smp(pins.core.expander.address, smp.report_manufacturer())


@cocotb.test(expect_error=[pytest.RaisesExc(sasx.InputError, match=r"lane\[0\].out_word.*unknown")])
async def unknown_bits_are_named(dut):
    pins, _, _ = await start(dut)
    dut.damage.value = LogicArray("X" * 32)
    await ClockCycles(pins.clock, 3)


@cocotb.test()
async def wrong_signals_are_named(dut):
    with pytest.raises(sasx.InputError, match="has no out_wrd; the nearest: out_word"):
        Pins(dut, sasx.Core.parse(CORE.replace("out_word", "out_wrd")))
    with pytest.raises(sasx.InputError, match="in_k has 1 bits, and must have 32"):
        Pins(dut, sasx.Core.parse(CORE.replace("out_word", "in_k")))
    with pytest.raises(sasx.InputError, match="there is no signal link_ready"):
        Pins(dut)
    pins = Pins(dut, sasx.Core.parse(CORE))
    with pytest.raises(sasx.InputError, match="every link of this core runs at 6 Gbit/s"):
        Disk(pins, 0, rate=3)
    with pytest.raises(sasx.InputError, match="no link can go down"):
        await Disk(pins, 0).pull()
