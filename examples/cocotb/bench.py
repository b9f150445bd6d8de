"""Discovers an expander, then runs checked random traffic through it."""

import os

import cocotb
from cocotb.clock import Clock
from cocotb.handle import HierarchyObject

import sasx
from sasx.cocotb import Disk, Host, Pins, Scoreboard, Shelf, random_traffic


@cocotb.test()
async def discover_and_run_traffic(dut: HierarchyObject) -> None:
    core = sasx.Core.load(os.environ["CORE"])
    pins = Pins(dut, core)
    scoreboard = Scoreboard(pins)
    host = Host(pins, phys=[0, 1])
    disk, shelf = Disk(pins, 2), Shelf(pins, 3, rate=3)
    Clock(pins.clock, 6666, "ps").start()
    await pins.reset()

    found = await host.discover()
    assert list(found.expanders) == [core.expander.address, shelf.address]
    assert {disk.address, *shelf.ssp_addresses} <= set(found.devices)
    assert found.problems == []

    outcomes = await random_traffic([host, disk, shelf], connections=40, seed=1)
    await scoreboard.finish()
    cocotb.log.info("outcomes: %s", dict(outcomes))
    assert outcomes["accept"] > 0
