"""The core description, and the checker that judges an expander by its pins."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import NamedTuple

from . import _native
from ._frames import Dword
from ._topology import ExpanderSpec, expander_spec


class Core:
    """A core description: an expander, its signals and its profile. Use `load`, `parse` or `of`."""

    def __init__(self, native: _native.Core) -> None:
        self._native = native
        self.expander = expander_spec(native.expander())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Core":
        """Reads a file."""
        return cls(_native.Core.load(path))

    @classmethod
    def parse(cls, text: str) -> "Core":
        """Reads the text of a file."""
        return cls(_native.Core.parse("the core description", text))

    @classmethod
    def of(cls, spec: ExpanderSpec) -> "Core":
        """An expander with no profile, and with a sasx core's port names."""
        return cls(_native.Core.of(spec))


class PhyPins(NamedTuple):
    """One phy at one clock. `rate` is None while its link is down, a dword without its strobe."""

    rate: float | None = None
    received: Dword | None = None
    transmitted: Dword | None = None
    resets_link: bool = False


@dataclass(frozen=True)
class Violation:
    """A broken rule. `waiver` is the reason, if the profile waives it."""

    rule: str
    phy: int
    time_ps: int
    message: str
    recalled: bool
    waiver: str | None

    def __str__(self) -> str:
        waived = "" if self.waiver is None else f" (waived: {self.waiver})"
        place = f"{self.time_ps / 1000:.3f} ns, phy {self.phy}, rule {self.rule}"
        return f"{place}: {self.message}{waived}"


class Checker:
    """Judges an expander by the connection and link rules, from reset on unless `mid_run`.

    A self-configuring expander's table routing is judged only with `sees_firmware`, which promises
    that `write_route` and `set_configuring` will tell of all that its firmware does.
    """

    def __init__(self, core: Core, *, mid_run: bool = False, sees_firmware: bool = False) -> None:
        self._native = _native.Checker(core._native, mid_run, sees_firmware)
        self.violations: list[Violation] = []
        """Those so far that are not waived."""

    def clock(self, time_ps: int, phys: Sequence[PhyPins]) -> list[Violation]:
        """Takes one rising edge outside reset. Returns the new violations, waived ones too."""
        found = [Violation(*row) for row in self._native.clock(time_ps, phys)]
        self.violations += (violation for violation in found if violation.waiver is None)
        return found

    def reset(self) -> None:
        """The expander is in reset."""
        self._native.reset()

    def write_route(self, phy: int, index: int, address: int | None) -> None:
        """Firmware wrote a route entry, which the pins do not show. None disables it."""
        self._native.write_route(phy, index, address)

    def set_configuring(self, configuring: bool) -> None:
        """Firmware set or cleared CONFIGURING."""
        self._native.set_configuring(configuring)

    def set_physical_presence(self, present: bool) -> None:
        """The `physical_presence` pin of a zoning expander changed."""
        self._native.set_physical_presence(present)

    def is_idle(self, phy: int) -> bool:
        """Whether a phy has no request, no connection and no BREAK to finish."""
        return self._native.is_idle(phy)

    @property
    def opens(self) -> int:
        """How many good OPENs the expander has received."""
        return self._native.opens()

    @property
    def notes(self) -> list[str]:
        """What could not be known or judged, what is still owed, and any unused waiver."""
        return self._native.notes()
