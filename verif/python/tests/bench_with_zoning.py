"""A sasx core of three phys with the option `zoning`, known by its ports."""

import cocotb
import pytest
from cocotb.clock import Clock

import sasx
from sasx import smp
from sasx.cocotb import Disk, Host, Pins, Scoreboard

OWN, ENCLOSURE = 0x5000_0000_0000_0100, 0x5000_0000_0000_0E00
LOCK = bytes.fromhex("40860309") + bytes(36)
HOST_IN_8_AND_DISK_IN_9 = bytes.fromhex("408a0003 00000402 00000008 02000009")
ENABLE = bytes.fromhex("40810002 00000000 01000000")
ACTIVATE = bytes.fromhex("40870001 00000000")
UNLOCK = bytes.fromhex("40880001 00000000")


@cocotb.test()
async def the_new_inputs_are_tied_and_zones_are_judged(dut):
    dut.sas_address.value = OWN
    dut.enclosure_identifier.value = ENCLOSURE
    pins = Pins(dut)
    scoreboard = Scoreboard(pins)
    host, disk = Host(pins, 0), Disk(pins, 2)
    Clock(pins.clock, 6666, "ps").start()
    await pins.reset()
    assert pins.core.expander.with_ == ("extended", "zoning")
    general = await host.smp(OWN, smp.report_general())
    assert (int.from_bytes(general[12:20], "big"), general[36]) == (ENCLOSURE, 0x0A)

    assert await host.send(disk.address, [b"open"]) == [b"open"]
    for request in (LOCK, HOST_IN_8_AND_DISK_IN_9, ENABLE, ACTIVATE, UNLOCK):
        assert (await host.smp(OWN, request))[2] == 0
    with pytest.raises(sasx.Rejected, match="ZONE VIOLATION"):
        await host.send(disk.address, [])
    await scoreboard.finish()
