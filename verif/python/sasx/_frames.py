"""What is on a link: dwords, primitives and frames."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, NamedTuple, TypeAlias

from . import _native


class Dword(NamedTuple):
    """One dword time on a link. The first byte is bits 31:24, and data is scrambled."""

    value: int
    primitive: bool = False
    invalid: bool = False

    def __str__(self) -> str:
        return _native.show_dword(self)


def _dwords(rows: Iterable[tuple[int, bool, bool]]) -> list[Dword]:
    return [Dword(*row) for row in rows]


def primitive(name: str) -> list[Dword]:
    """A primitive such as "CLOSE (NORMAL)", as many times as a transmitter sends it."""
    return _dwords(_native.primitive_to_wire(name))


def frame(data: bytes, *, address_frame: bool = False) -> list[Dword]:
    """SOF, `data` and its CRC scrambled, and EOF; or the same between SOAF and EOAF."""
    return _dwords(_native.frame_to_wire(data, address_frame))


def show_fields(value: Any, *addresses: str) -> str:
    """The `repr` of a dataclass, with its SAS addresses in hex."""
    shown = (
        f"{name}={item:#018x}" if name in addresses and item is not None else f"{name}={item!r}"
        for name, item in ((field.name, getattr(value, field.name)) for field in fields(value))
    )
    return f"{type(value).__name__}({', '.join(shown)})"


@dataclass(frozen=True)
class Open:
    """An OPEN address frame: a request for a connection. `rate` is in Gbit/s."""

    source: int
    destination: int
    protocol: str = "ssp"
    rate: float = 6
    _: KW_ONLY
    initiator: bool = True
    tag: int = 0xFFFF
    wait_time: int = 0
    pathway_blocked_count: int = 0
    zone_group: int = 0
    features: int = 0
    more_features: int = 0

    def __post_init__(self) -> None:
        self.encode()
        object.__setattr__(self, "protocol", self.protocol.lower())

    def __repr__(self) -> str:
        return show_fields(self, "source", "destination")

    def encode(self) -> bytes:
        """The 28 bytes before the CRC."""
        return _native.encode_open(self)

    def to_wire(self) -> list[Dword]:
        """The dwords from SOAF to EOAF."""
        return frame(self.encode(), address_frame=True)


@dataclass(frozen=True)
class Identify:
    """An IDENTIFY address frame. `device_type` is 1 for an end device and 2 for an expander."""

    address: int
    phy: int = 0
    _: KW_ONLY
    device_type: int = 1
    initiator: tuple[str, ...] = ()
    target: tuple[str, ...] = ()
    device_name: int = 0
    reason: int = 0
    capabilities: int = 0

    def __post_init__(self) -> None:
        self.encode()
        # So that frames with the same bits are equal.
        for role in ("initiator", "target"):
            protocols = {name.lower() for name in getattr(self, role)}
            object.__setattr__(self, role, tuple(sorted(protocols)))

    def __repr__(self) -> str:
        return show_fields(self, "address", "device_name")

    def encode(self) -> bytes:
        """The 28 bytes before the CRC."""
        return _native.encode_identify(self)

    def to_wire(self) -> list[Dword]:
        """The dwords from SOAF to EOAF."""
        return frame(self.encode(), address_frame=True)


@dataclass(frozen=True)
class BadFrame:
    """A frame that a receiver drops."""

    reason: str


Heard: TypeAlias = str | Open | Identify | bytes | BadFrame
"""A primitive's name, an address frame, the bytes of an SSP or SMP frame, or a bad frame."""


def decode_address_frame(data: bytes) -> Open | Identify:
    """Reads the 28 bytes before the CRC."""
    kind, values = _native.decode_address_frame(data)
    return Open(**values) if kind == "open" else Identify(**values)


class Receiver:
    """Finds the primitives and frames in one direction of a link."""

    def __init__(self) -> None:
        self._native = _native.Receiver()

    def push(self, dword: Dword) -> Heard | None:
        """Takes the next dword, and returns what it completes. Fill and delimiters give None."""
        match self._native.push(dword):
            case ("open", values):
                return Open(**values)
            case ("identify", values):
                return Identify(**values)
            case ("bad", reason):
                return BadFrame(reason)
            case ("frame", data):
                return bytes(data)
            case (_, name):
                return str(name)
        return None
