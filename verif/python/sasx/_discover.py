"""The discover process, over any transport."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from . import _native
from ._errors import Broken, Rejected, TimedOut
from ._frames import Identify, show_fields


class Attached(NamedTuple):
    """What a phy has learned of the other end of its link."""

    identify: Identify
    rate: float


class Transport(Protocol):
    """An SMP initiator."""

    @property
    def address(self) -> int:
        """Its own SAS address."""

    def attached(self) -> Sequence[Attached | None]:
        """What each of its phys is attached to."""

    def exchange(self, target: int, request: bytes) -> bytes:
        """Sends one request and returns the response, or raises Rejected, Broken or TimedOut."""

    def wait(self, seconds: float) -> None:
        """Lets time pass."""


@dataclass(frozen=True)
class FoundPhy:
    """A phy's routing attribute (None if it is vacant), rate and attached address."""

    routing: str | None
    rate: float | None
    attached: int | None

    def __repr__(self) -> str:
        return show_fields(self, "attached")


@dataclass(frozen=True)
class FoundExpander:
    """An expander's phys, and each table phy's entries as read back: None for a disabled one."""

    phys: list[FoundPhy]
    routes: dict[int, list[int | None]]


@dataclass(frozen=True)
class Problem:
    """Something wrong with a domain. The kinds are those of `sasx discover`."""

    kind: str
    message: str


@dataclass(frozen=True)
class Discovery:
    """The expanders by address and the other end devices' addresses, both nearest first."""

    expanders: dict[int, FoundExpander]
    devices: list[int]
    problems: list[Problem]


def discovery(row: Any) -> Discovery:
    expanders, devices, problems = row
    return Discovery(
        {
            address: FoundExpander([FoundPhy(*phy) for phy in phys], routes)
            for address, phys, routes in expanders
        },
        devices,
        [Problem(*problem) for problem in problems],
    )


def report_failure(process: _native.Discoverer, failure: Rejected | Broken | TimedOut) -> None:
    if isinstance(failure, Rejected):
        process.rejected(failure.reason)
    elif isinstance(failure, Broken):
        process.broken()
    else:
        process.timed_out()


def discover(transport: Transport, *, optimize: bool = True) -> Discovery:
    """Finds every device that `transport` can reach, and fills the route tables on the way."""
    process = _native.Discoverer(transport.address, optimize)
    while True:
        match process.question():
            case ("attached", _):
                process.attached(list(transport.attached()))
            case ("exchange", (target, request)):
                try:
                    process.responded(transport.exchange(target, request))
                except (Rejected, Broken, TimedOut) as failure:
                    report_failure(process, failure)
            case ("wait", (seconds,)):
                transport.wait(seconds)
                process.waited()
            case (_, found):
                return discovery(found)
