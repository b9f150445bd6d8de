"""SMP requests, and the fields of any SMP frame. Frames are bytes without their CRC."""

from dataclasses import dataclass

from . import _native

__all__ = [
    "Description",
    "configure_route",
    "describe",
    "discover",
    "phy_control",
    "report_general",
    "report_manufacturer",
    "report_route",
]


def report_general() -> bytes:
    """REPORT GENERAL."""
    return _native.report_general()


def report_manufacturer() -> bytes:
    """REPORT MANUFACTURER INFORMATION."""
    return _native.report_manufacturer()


def discover(phy: int) -> bytes:
    """DISCOVER."""
    return _native.discover_phy(phy)


def report_route(phy: int, index: int) -> bytes:
    """REPORT ROUTE INFORMATION."""
    return _native.report_route(phy, index)


def configure_route(phy: int, index: int, address: int | None) -> bytes:
    """CONFIGURE ROUTE INFORMATION. None disables the entry."""
    return _native.configure_route(phy, index, address)


def phy_control(phy: int, operation: str) -> bytes:
    """PHY CONTROL, with an operation such as "link reset" or "disable"."""
    return _native.phy_control(phy, operation)


@dataclass(frozen=True)
class Description:
    """A frame as `sasx decode` prints it. Index it with a field's name for the field's text."""

    title: str
    fields: tuple[tuple[str, str], ...]

    def __getitem__(self, name: str) -> str:
        for field, value in self.fields:
            if field == name:
                return value
        raise KeyError(name)

    def __str__(self) -> str:
        return "\n".join([self.title, *(f"  {name}: {value}" for name, value in self.fields)])


def describe(frame: bytes) -> Description:
    """The fields of a request or a response."""
    title, fields = _native.describe_smp(frame)
    return Description(title, tuple(fields))
