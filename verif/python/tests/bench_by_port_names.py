"""A sasx core of three phys, with no core description."""

import cocotb
import pytest
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, gather

import sasx
from sasx import smp
from sasx.cocotb import Disk, Host, Monitor, Pins, Scoreboard, Shelf

OWN, FAR = 0x5000_0000_0000_0100, 0x5000_0000_0000_0777


class BusyOnce(Disk):
    is_busy = True

    def answer(self, request):
        was_busy, self.is_busy = self.is_busy, False
        return "retry" if was_busy else super().answer(request)

    def reply(self, request, data):
        return data[::-1]


@cocotb.test()
async def devices_talk_and_links_come_and_go(dut):
    dut.sas_address.value = OWN
    dut.routing_attribute.value = 2 << 2 * 1
    pins = Pins(dut)
    scoreboard, monitor = Scoreboard(pins), Monitor(pins)
    host, disk = Host(pins, 0), BusyOnce(pins, 2, rate=3)
    Clock(pins.clock, 6666, "ps").start()
    await pins.reset()
    spec = pins.core.expander
    assert (spec.address, spec.phys, spec.table) == (OWN, 3, (1,))

    with pytest.raises(sasx.Rejected, match="CONNECTION RATE NOT SUPPORTED"):
        await host.send(disk.address, [])
    with pytest.raises(sasx.Rejected, match="RETRY"):
        await host.send(disk.address, [], rate=3)
    assert await host.send(disk.address, [b"abcd", b"12345678"], rate=3) == [b"dcba", b"87654321"]
    frames = [(e.phy, e.direction) for e in monitor.events if e.heard == b"abcd"]
    assert frames == [(0, "in"), (2, "out")]

    # Each wants the other, so one request must yield.
    both = await gather(
        host.send(disk.address, [b"ping"], rate=3), disk.send(host.address, [b"pong"])
    )
    assert list(both) == [[b"gnip"], [b"pong"]]
    await host.abort(disk.address, rate=3)
    await ClockCycles(pins.clock, 50)
    assert (2, "out", "BREAK") in [event[1:] for event in monitor.events]
    with pytest.raises(sasx.Broken):
        await host.smp(OWN, b"junk")

    monitor.events.clear()
    await host.smp(OWN, smp.phy_control(2, "link reset"))
    await ClockCycles(pins.clock, 200)
    identified = [e.phy for e in monitor.events if isinstance(e.heard, sasx.Identify)]
    assert identified == [2, 2]
    assert (0, "out", "BROADCAST (CHANGE)") in [event[1:] for event in monitor.events]

    await disk.pull()
    await ClockCycles(pins.clock, 50)
    with pytest.raises(sasx.Rejected, match="NO DESTINATION"):
        await host.send(disk.address, [], rate=3)
    disk.timeout_us = 0.1
    with pytest.raises(sasx.TimedOut, match="no link came up"):
        await disk.send(host.address, [])
    disk.timeout_us = 100
    await disk.plug()
    assert await disk.send(host.address, [b"back"]) == [b"back"]
    await scoreboard.finish()
    assert scoreboard.checker.opens >= 10

    dut.sas_address.value = FAR
    await pins.reset()
    assert smp.describe(await host.smp(FAR, smp.report_general()))["phys"] == "3"
    await scoreboard.finish(run_on_us=0)


@cocotb.test()
async def a_shelfs_disks_are_reached_once_the_route_table_is_filled(dut):
    dut.sas_address.value = OWN
    dut.routing_attribute.value = 2 << 2 * 1
    pins = Pins(dut)
    scoreboard = Scoreboard(pins)
    host, shelf = Host(pins, 0), Shelf(pins, 1)
    Clock(pins.clock, 6666, "ps").start()
    await pins.reset()
    disk = shelf.ssp_addresses[1]
    with pytest.raises(sasx.Rejected, match="NO DESTINATION"):
        await host.send(disk, [])
    assert (await host.discover()).problems == []
    assert await host.send(disk, [b"deep"]) == [b"deep"]
    assert await shelf.send(host.address, [b"back"]) == [b"back"]
    with pytest.raises(sasx.Rejected, match="PROTOCOL NOT SUPPORTED"):
        await host.send(shelf.address, [])
    with pytest.raises(sasx.Broken):
        await host.smp(shelf.address, b"junk")
    await scoreboard.finish()


@cocotb.test()
async def mistakes_in_the_bench_are_named(dut):
    pins = Pins(dut)
    host = Host(pins, 0)
    with pytest.raises(sasx.InputError, match="phy is 3, and must be 0 to 2"):
        Disk(pins, 3)
    with pytest.raises(sasx.InputError, match="phy 0 has a device already"):
        Disk(pins, 0)
    with pytest.raises(sasx.InputError, match="disks is 0, and must be 1 to 254"):
        Shelf(pins, 1, disks=0)
    with pytest.raises(sasx.InputError, match="faster than the device's own link"):
        await host.send(FAR, [], rate=12)
    with pytest.raises(sasx.InputError, match="whole dwords"):
        await host.send(FAR, [b"odd"])


@cocotb.test(expect_error=[pytest.RaisesExc(sasx.InputError, match="needs a clock of 150 MHz")])
async def a_clock_too_slow_for_a_link_is_refused(dut):
    pins = Pins(dut)
    Host(pins, 0)
    Clock(pins.clock, 10, "ns").start()
    await pins.reset()
