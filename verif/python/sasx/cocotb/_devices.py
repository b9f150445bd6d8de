"""Hosts and disks."""

from collections import deque
from collections.abc import Iterable
from typing import ClassVar

from cocotb.triggers import Event, SimTimeoutError, with_timeout

from .. import _native
from .._discover import Attached, Discovery, discovery, report_failure
from .._errors import Broken, InputError, Rejected, TimedOut
from .._frames import Identify, Open, frame
from ._link import Call, LinkLayer
from ._pins import Pins


class Device:
    """One port of an end device, on one phy of the expander or several. It speaks SSP.

    Override `answer` and `reply` to change what it does when it is called.
    """

    _DEVICE_TYPE: ClassVar[int] = 1
    _INITIATOR: ClassVar[tuple[str, ...]] = ("ssp",)
    _TARGET: ClassVar[tuple[str, ...]] = ("ssp",)

    def __init__(
        self,
        pins: Pins,
        phys: int | Iterable[int],
        *,
        address: int | None = None,
        rate: float | None = None,
        timeout_us: float = 2000,
    ) -> None:
        self.phys = (phys,) if isinstance(phys, int) else tuple(phys)
        if not self.phys:
            raise InputError("a device needs at least one phy")
        self.address = 0x5000_0000_00D0_0000 + self.phys[0] if address is None else address
        self.ssp_addresses: tuple[int, ...] = (self.address,)
        """Where SSP connections to it may go: its own address, or those of a shelf's disks."""
        self.rate = pins._default_rate() if rate is None else rate
        """The rate of its links, in Gbit/s."""
        self.timeout_us = timeout_us
        """How long it bears with silence before it sends BREAK."""
        # Refuses a bad address or rate now, and not in mid-run.
        Open(self.address, self.address, rate=self.rate)
        self._pins = pins
        self._calls: deque[Call] = deque()
        self._links: list[LinkLayer] = []
        for own_phy, phy in enumerate(self.phys):
            identify = Identify(
                self.address,
                own_phy,
                device_type=self._DEVICE_TYPE,
                initiator=self._INITIATOR,
                target=self._TARGET,
            )
            self._links.append(LinkLayer(self, identify, self.rate))
            pins._attach(phy, self._links[-1])

    def answer(self, request: Open) -> str:
        """Returns "accept", or the kind of OPEN_REJECT, such as "retry"."""
        if request.destination not in self.ssp_addresses:
            return "wrong-destination"
        if request.protocol != "ssp":
            return "protocol-not-supported"
        return "accept" if request.rate <= self.rate else "connection-rate-not-supported"

    def reply(self, request: Open, data: bytes) -> bytes | None:
        """The frame to send back for one that a caller sent: by default, the same."""
        return data

    async def send(
        self, destination: int, frames: Iterable[bytes], *, rate: float | None = None
    ) -> list[bytes]:
        """Opens an SSP connection, sends the frames, closes it, and returns the replies."""
        return await self._call(self._request(destination, "ssp", rate), list(frames))

    async def abort(self, destination: int, *, rate: float | None = None) -> None:
        """Opens an SSP connection, and sends BREAK as soon as it is accepted."""
        await self._call(self._request(destination, "ssp", rate), [], breaks=True)

    async def pull(self) -> None:
        """Takes its cables out."""
        if "link_ready" not in self._pins._buses:
            raise InputError("the core description has no link_ready, so no link can go down")
        for link in self._links:
            link.is_plugged = False
        await self._pins._clocks(2)

    async def plug(self) -> None:
        """Puts its cables back, and waits until each link is identified."""
        for link in self._links:
            link.is_plugged = True
        await self._pins._wait_for_links(self.phys, self.timeout_us)

    def _respond(self, request: Open, data: bytes) -> bytes:
        """The response in an SMP connection that `answer` has accepted."""
        response = self.reply(request, data)
        if response is None:
            raise Broken("the device has no SMP response")
        return response

    def _request(self, destination: int, protocol: str, rate: float | None) -> Open:
        rate = self.rate if rate is None else rate
        request = Open(
            self.ssp_addresses[0], destination, protocol, rate, initiator=bool(self._INITIATOR)
        )
        if rate > self.rate:
            raise InputError(f"{rate:g} Gbit/s is faster than the device's own link")
        return request

    async def _call(
        self, request: Open, frames: list[bytes], *, breaks: bool = False
    ) -> list[bytes]:
        for data in frames:
            # Refuses a bad frame here, where the caller can catch it.
            frame(data)
        ended = Event()
        call = Call(request, frames, breaks, ended.set)
        self._calls.append(call)
        while not ended.is_set():
            try:
                await with_timeout(ended.wait(), self.timeout_us, "us", round_mode="ceil")
            except SimTimeoutError:
                # A phy that is up has timers of its own.
                if call in self._calls and not any(link.attached for link in self._links):
                    self._calls.remove(call)
                    raise TimedOut(f"no link came up within {self.timeout_us:g} µs") from None
        if call.failure is not None:
            raise call.failure
        return call.replies


class Disk(Device):
    """An SSP target."""

    _INITIATOR = ()


class Host(Device):
    """An SSP and SMP initiator."""

    _INITIATOR = ("smp", "ssp")
    _TARGET = ()

    async def smp(self, target: int, request: bytes, *, rate: float | None = None) -> bytes:
        """Sends one SMP request, and returns the response."""
        return (await self._call(self._request(target, "smp", rate), [request]))[0]

    async def discover(self, *, optimize: bool = True) -> Discovery:
        """Runs the discover process, which fills the route tables."""
        await self._pins._wait_for_links(self.phys, self.timeout_us)
        process = _native.Discoverer(self.address, optimize)
        while True:
            match process.question():
                case ("attached", _):
                    heard = (link.attached for link in self._links)
                    process.attached([Attached(one, self.rate) if one else None for one in heard])
                case ("exchange", (target, request)):
                    try:
                        process.responded(await self._smp_at_any_rate(target, request))
                    except (Rejected, Broken, TimedOut) as failure:
                        report_failure(process, failure)
                case ("wait", (seconds,)):
                    await self._pins._pass_time(seconds * 1e6)
                    process.waited()
                case (_, found):
                    return discovery(found)

    async def _smp_at_any_rate(self, target: int, request: bytes) -> bytes:
        try:
            return await self.smp(target, request)
        except Rejected as reject:
            if reject.reason != "connection-rate-not-supported":
                raise
        return await self.smp(target, request, rate=1.5)
