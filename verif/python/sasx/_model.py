"""The golden model: one expander, or a domain of them."""

from dataclasses import dataclass

from . import _native
from ._discover import Attached, Discovery, Transport, discovery
from ._frames import Identify, Open
from ._topology import ExpanderSpec, Topology


@dataclass(frozen=True)
class Decision:
    """What routing decides: "forward" by one of `phys`, "accept", or a kind of OPEN_REJECT."""

    outcome: str
    phys: list[int]
    explanation: str


class Expander:
    """One expander just after reset. It has no clock and no cables: you say what happens."""

    def __init__(self, spec: ExpanderSpec) -> None:
        self._native = _native.Expander(spec)

    def link_up(self, phy: int, identify: Identify, rate: float = 6) -> None:
        """Attaches a device, unless PHY CONTROL has disabled the phy."""
        self._native.link_up(phy, identify, rate)

    def link_down(self, phy: int) -> None:
        """Takes a link down."""
        self._native.link_down(phy)

    def write_route(self, phy: int, index: int, address: int | None) -> None:
        """Writes a route entry, as firmware does. None disables it."""
        self._native.write_route(phy, index, address)

    def set_configuring(self, configuring: bool) -> None:
        """Sets or clears CONFIGURING, as firmware does."""
        self._native.set_configuring(configuring)

    def set_physical_presence(self, present: bool) -> None:
        """Sets or clears the pin that lets anyone manage a zoning expander."""
        self._native.set_physical_presence(present)

    def advance(self, seconds: float) -> None:
        """Lets time pass for the expander's timers, such as that of a zone lock."""
        self._native.advance(seconds)

    def route(self, phy: int, request: Open) -> Decision:
        """Where an OPEN that came in on `phy` may go."""
        return Decision(*self._native.route(phy, request))

    def smp(self, request: bytes, *, phy: int = 0, requester: int = 0) -> bytes:
        """Applies an SMP request that came in on `phy`, and returns the response."""
        return self._native.smp(phy, requester, request)


@dataclass(frozen=True)
class Hop:
    """An expander on the way of an OPEN. A phy is None where the OPEN starts or stops inside."""

    expander: str
    ingress: int | None
    egress: int | None
    decision: Decision


@dataclass(frozen=True)
class Trace:
    """What became of an OPEN: "accept" or a kind of OPEN_REJECT, and the expanders it entered."""

    outcome: str
    hops: list[Hop]


class Domain:
    """A topology with its links up and its route tables empty. Name a node, or give its address."""

    def __init__(self, topology: Topology) -> None:
        self._native = _native.Domain(topology._native)

    def discover(self, host: str | int | None = None, *, optimize: bool = True) -> Discovery:
        """Runs the self-configuring expanders' discover processes, then that of the first host."""
        return discovery(self._native.discover(host, optimize))

    def open(self, source: str | int, destination: str | int, rate: float = 1.5) -> Trace:
        """Follows one OPEN to its answer. Every link can carry the default rate."""
        outcome, hops = self._native.open(source, destination, rate)
        return Trace(outcome, [Hop(*hop[:3], Decision(*hop[3])) for hop in hops])

    def initiator(self, host: str | int | None = None) -> Transport:
        """The SMP initiator of a host, by default the first."""
        return _Initiator(self._native, self._native.host_address(host))


@dataclass(frozen=True)
class _Initiator:
    domain: _native.Domain
    address: int

    def attached(self) -> list[Attached | None]:
        links = self.domain.attached(self.address)
        return [link and Attached(Identify(**link[0]), link[1]) for link in links]

    def exchange(self, target: int, request: bytes) -> bytes:
        return self.domain.exchange(self.address, target, request)

    def wait(self, seconds: float) -> None:
        self.domain.advance(seconds)
