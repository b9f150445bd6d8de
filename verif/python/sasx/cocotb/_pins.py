"""The pins of an expander: sampled at each rising edge, and driven for the attached devices."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import cocotb
from cocotb.handle import HierarchyObject
from cocotb.simtime import get_sim_time
from cocotb.triggers import Event, RisingEdge

from .. import _native
from .._checker import Core, PhyPins
from .._errors import InputError, TimedOut
from .._frames import Dword
from .._topology import ExpanderSpec
from . import _straps
from ._link import LinkLayer
from ._signals import Bus, Scope

_WIDTHS = {
    "link_rate": range(2, 9),
    "rx_data": [32],
    "tx_data": [32],
    "rx_primitive": [1, 4],
    "tx_primitive": [1, 4],
}
_RATE_INDEX = {1.5: 0, 3: 1, 6: 2, 12: 3}
_RESET_CLOCKS = 8
# For the expander to act on the last IDENTIFY.
_SETTLING_CLOCKS = 100


class Sample(NamedTuple):
    """One rising edge. `phys` is None during reset."""

    time_ps: int
    phys: Sequence[PhyPins] | None


class Pins:
    """The pins of the expander in `dut`, by the names in `core`, or else by those of a sasx core.

    With no `core`, the expander is the one that a sasx core's inputs describe. The pins are only
    watched until a device is attached or `reset` is called.
    """

    def __init__(self, dut: HierarchyObject, core: Core | None = None) -> None:
        names = core._native.signal_names() if core else None
        self._is_sasx = names is None
        names = dict(names or _straps.PORTS)
        self._scope = Scope(dut, names["clock"])
        self.clock = self._scope.find(names.pop("clock"))
        """The clock signal, which your bench must drive."""
        self.phys = core.expander.phys if core else len(self._scope.find("link_ready"))
        """The number of phys."""
        self._reset = Bus(self._scope, names.pop("reset"), 1, [1]) if "reset" in names else None
        self._ready = Bus(self._scope, names.pop("ready"), 1, [1]) if "ready" in names else None
        self._buses = {
            key: Bus(self._scope, name, self.phys, _WIDTHS.get(key, [1]))
            for key, name in names.items()
        }
        self._given_core = core
        # A sasx core's byte order and polarity do not depend on its inputs.
        self._form = (core or Core.of(ExpanderSpec(1, self.phys)))._native
        self._reset_level = 0 if self._form.reset_active_low() else 1

        self._listeners: list[Callable[[Sample], None]] = []
        self._links: dict[int, LinkLayer] = {}
        self._strobe_credit = [0.0] * self.phys
        self._was_up = [False] * self.phys
        self._is_driving = False
        self._edge = Event()
        self._time_ps: int | None = None
        self._period_ps = 0
        cocotb.start_soon(self._run())

    @property
    def core(self) -> Core:
        """The description that was given, or else the one that the core's inputs now give."""
        return self._given_core or _straps.read(self._scope, self.phys)

    async def reset(self, *, timeout_us: float = 2000) -> None:
        """Resets the expander, and waits until the link of each attached device is identified."""
        self._is_driving = True
        self._drive_links(is_running=False)
        if self._reset:
            self._reset.write([self._reset_level])
        while not self._period_ps:
            await self._clocks(1)
        if self._is_sasx:
            _straps.drive(self._scope, self._given_core, self._period_ps)
        await self._clocks(_RESET_CLOCKS)
        if self._reset:
            self._reset.write([1 - self._reset_level])
        plugged = [phy for phy, link in self._links.items() if link.is_plugged]
        await self._wait_for_links(plugged, timeout_us)

    def _attach(self, phy: int, link: LinkLayer) -> None:
        if phy not in range(self.phys):
            raise InputError(f"phy is {phy}, and must be 0 to {self.phys - 1}")
        if phy in self._links:
            raise InputError(f"phy {phy} has a device already")
        if "link_rate" not in self._buses and link.rate != self._form.fixed_rate():
            raise InputError(f"every link of this core runs at {self._form.fixed_rate():g} Gbit/s")
        if link.rate > self._form.max_rate():
            raise InputError(f"this core runs at {self._form.max_rate():g} Gbit/s at most")
        self._links[phy] = link
        self._is_driving = True

    def _default_rate(self) -> float:
        return self._form.fixed_rate() or min(6, self._form.max_rate())

    async def _clocks(self, count: int) -> None:
        """Returns once so many more edges have been seen by every listener."""
        for _ in range(count):
            self._edge.clear()
            await self._edge.wait()

    async def _pass_time(self, micros: float) -> None:
        until = get_sim_time("us") + micros
        while get_sim_time("us") < until:
            await self._clocks(1)

    async def _wait_for_links(self, phys: Sequence[int], timeout_us: float) -> None:
        await self._wait_for_phys(
            lambda phy: phy not in phys or self._links[phy].is_identified,
            "no IDENTIFY came",
            timeout_us,
        )
        await self._clocks(_SETTLING_CLOCKS)

    async def _wait_for_phys(
        self, is_ready: Callable[[int], bool], complaint: str, timeout_us: float
    ) -> None:
        deadline = get_sim_time("us") + timeout_us
        while late := [str(phy) for phy in range(self.phys) if not is_ready(phy)]:
            if get_sim_time("us") > deadline:
                raise TimedOut(f"{complaint} within {timeout_us:g} µs, on phy {', '.join(late)}")
            await self._clocks(1)

    async def _run(self) -> None:
        edge = RisingEdge(self.clock)
        while True:
            await edge
            now = round(get_sim_time("ps"))
            if self._time_ps is not None:
                self._period_ps = now - self._time_ps
            self._time_ps = now
            sample = Sample(now, self._sample())
            for listener in self._listeners:
                listener(sample)
            for phy, link in self._links.items():
                link.clock(now, sample.phys[phy] if sample.phys else PhyPins())
            if self._is_driving:
                self._drive_links(is_running=sample.phys is not None)
            self._edge.set()

    def _sample(self) -> list[PhyPins] | None:
        # A sasx core pays no heed to its links until it has cleared its RAMs.
        for bus, running in ((self._reset, 1 - self._reset_level), (self._ready, 1)):
            if bus:
                bus.sample()
                if bus.known(0) != running:
                    self._was_up = [False] * self.phys
                    return None
        for bus in self._buses.values():
            bus.sample()
        return [self._sample_phy(phy) for phy in range(self.phys)]

    def _flag(self, key: str, phy: int, *, default: bool) -> bool:
        bus = self._buses.get(key)
        return default if bus is None else bool(bus[phy])

    def _sample_phy(self, phy: int) -> PhyPins:
        if ready := self._buses.get("link_ready"):
            # Until a link has come up, it is lawful for nothing to drive it.
            self._was_up[phy] = bool(ready[phy] if self._was_up[phy] else ready.known(phy))
            if not self._was_up[phy] or self._flag("phy_disable", phy, default=False):
                return PhyPins()
        rate = self._form.fixed_rate()
        if codes := self._buses.get("link_rate"):
            rate = _native.Core.rate_of(codes[phy])
            if rate is None:
                raise codes.refusal(phy, "is no rate")
        received = transmitted = None
        if self._flag("rx_strobe", phy, default=True):
            is_invalid = self._flag("rx_invalid", phy, default=False)
            received = Dword(0, invalid=True) if is_invalid else self._dword("rx", phy)
        if self._flag("tx_strobe", phy, default=True):
            transmitted = self._dword("tx", phy)
        return PhyPins(rate, received, transmitted, self._flag("phy_reset", phy, default=False))

    def _dword(self, way: str, phy: int) -> Dword:
        data, flags = self._buses[f"{way}_data"], self._buses[f"{way}_primitive"]
        return Dword(*self._form.dword(data[phy], flags[phy], flags.width, False))

    def _is_held_down(self, phy: int) -> bool:
        holds = (self._buses.get(key) for key in ("phy_reset", "phy_disable"))
        return any(bus.known(phy) != 0 for bus in holds if bus)

    def _is_dword_due(self, phy: int, rate: float) -> bool:
        """Paces a link by simulated time, if the core has strobes."""
        if "rx_strobe" not in self._buses:
            return True
        dwords_per_clock = self._period_ps * rate / 40_000
        if dwords_per_clock > 1.01:
            clock = f"{1e6 / self._period_ps:.0f} MHz"
            raise InputError(f"{rate:g} Gbit/s needs a clock of {rate * 25:g} MHz, not {clock}")
        due, self._strobe_credit[phy] = divmod(self._strobe_credit[phy] + dwords_per_clock, 1)
        return due > 0

    def _drive_links(self, *, is_running: bool) -> None:
        keys = [
            "link_ready",
            "link_rate",
            "rx_strobe",
            "tx_strobe",
            "rx_data",
            "rx_primitive",
            "rx_invalid",
        ]
        inputs = {key: [0] * self.phys for key in keys}
        rate_bus, flag_bits = self._buses.get("link_rate"), self._buses["rx_primitive"].width
        # A field of four bits holds the standard's codes.
        slowest_code = 8 if rate_bus and rate_bus.width >= 4 else 0
        for phy, link in self._links.items():
            inputs["link_rate"][phy] = slowest_code + _RATE_INDEX[link.rate]
            if not (is_running and link.is_plugged) or self._is_held_down(phy):
                link.go_down()
                continue
            inputs["link_ready"][phy] = 1
            if self._is_dword_due(phy, link.rate):
                data, flags, _ = self._form.pins(link.next_dword(), flag_bits)
                inputs["rx_strobe"][phy] = inputs["tx_strobe"][phy] = 1
                inputs["rx_data"][phy], inputs["rx_primitive"][phy] = data, flags
        for key, values in inputs.items():
            if bus := self._buses.get(key):
                bus.write(values)
