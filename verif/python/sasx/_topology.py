"""The topology file."""

from dataclasses import KW_ONLY, dataclass, field
from os import PathLike
from typing import Any, NamedTuple

from . import _native
from ._frames import show_fields


@dataclass(frozen=True)
class ExpanderSpec:
    """How an expander is built. Phys that are neither table nor subtractive are direct.

    `with_` names its options. With `zone_groups`, the phys of each group, zoning starts enabled.
    The phys of `inside` ask to be inside a ZPSDS, and a phy that is in neither is in group 0.
    """

    address: int
    phys: int
    _: KW_ONLY
    route_indexes: int = 128
    table: tuple[int, ...] = ()
    subtractive: tuple[int, ...] = ()
    self_configuring: bool = False
    with_: tuple[str, ...] = ()
    enclosure: int = 0
    zone_group_count: int = 128
    zone_groups: dict[int, tuple[int, ...]] | None = field(default=None, hash=False)
    zone_permits: tuple[tuple[int, int], ...] = ()
    inside: tuple[int, ...] = ()

    def __repr__(self) -> str:
        return show_fields(self, "address")


def expander_spec(
    row: tuple[str, int, int, int, list[int], list[int], bool, dict[str, Any]],
) -> ExpanderSpec:
    _, address, phys, route_indexes, table, subtractive, self_configuring, options = row
    groups = options["zone_groups"]
    return ExpanderSpec(
        address,
        phys,
        route_indexes=route_indexes,
        table=tuple(table),
        subtractive=tuple(subtractive),
        self_configuring=self_configuring,
        with_=tuple(options["with_"]),
        enclosure=options["enclosure"],
        zone_group_count=options["zone_group_count"],
        zone_groups=groups and {group: tuple(members) for group, members in groups.items()},
        zone_permits=tuple(options["zone_permits"]),
        inside=tuple(options["inside"]),
    )


@dataclass(frozen=True)
class DeviceSpec:
    """An end device, with the protocols that it speaks in each role."""

    address: int
    initiator: tuple[str, ...]
    target: tuple[str, ...]

    def __repr__(self) -> str:
        return show_fields(self, "address")


class End(NamedTuple):
    """One end of a link."""

    name: str
    phy: int


@dataclass(frozen=True)
class Link:
    """One lane between two phys, and its fastest rate in Gbit/s."""

    ends: tuple[End, End]
    rate: float


class Topology:
    """A checked topology file. Make one with `load` or `parse`."""

    def __init__(self, native: _native.Topology) -> None:
        self._native = native
        self.expanders = {row[0]: expander_spec(row) for row in native.expanders()}
        self.devices = {
            name: DeviceSpec(address, tuple(initiator), tuple(target))
            for name, address, initiator, target in native.devices()
        }
        self.links = [Link((End(*one), End(*other)), rate) for one, other, rate in native.links()]

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Topology":
        """Reads a file."""
        return cls(_native.Topology.load(path))

    @classmethod
    def parse(cls, text: str) -> "Topology":
        """Reads the text of a file."""
        return cls(_native.Topology.parse("the topology", text))

    def address(self, name: str) -> int:
        """The address of an expander or a device."""
        return self._native.address(name)
