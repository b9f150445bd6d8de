"""Finds the signals of a core description in the simulation, and reads and writes them by phy."""

import difflib
import re
from collections.abc import Collection, Sequence
from functools import reduce
from typing import Any

from cocotb.handle import ArrayObject, HierarchyObject, ValueObjectBase
from cocotb.simtime import get_sim_time

from .._errors import InputError

_WEAK_LEVELS = str.maketrans("LH", "01")


def _child(scope: Any, part: str) -> Any:
    """What a name such as `lane[2]` stands for in a scope, or None."""
    name, *indexes = re.split(r"\[(\d+)\]", part)
    try:
        child = scope[name]
        for index in indexes[::2]:
            child = child[int(index)]
    except (KeyError, IndexError, TypeError):
        return None
    return child


class Scope:
    """Looks up full dotted names, in a simulation whose top may lie part of the way down them."""

    def __init__(self, dut: HierarchyObject, clock: str) -> None:
        self._dut = dut
        path = clock.split(".")
        starts = (at for at in range(len(path)) if reduce(_child, path[at:], dut) is not None)
        self._above = path[: next(starts, len(path) - 1)]

    def has(self, name: str) -> bool:
        try:
            self.find(name)
        except InputError:
            return False
        return True

    def find(self, name: str) -> Any:
        path = name.split(".")
        if path[: len(self._above)] == self._above:
            path = path[len(self._above) :]
        found: Any = self._dut
        for part in path:
            scope, found = found, _child(found, part)
            if found is None:
                names = scope._keys() if isinstance(scope, HierarchyObject) else ()
                near = difflib.get_close_matches(part, list(names))
                hint = f"; the nearest: {', '.join(near)}" if near else ""
                raise InputError(f"there is no signal {name}: {scope._path} has no {part}{hint}")
        if not isinstance(found, ValueObjectBase):
            raise InputError(f"{name} is not a signal")
        return found


class Bus:
    """One value a phy: from a packed signal, an array, or a signal each if the name has `{phy}`."""

    def __init__(self, scope: Scope, name: str, phys: int, widths: Collection[int]) -> None:
        each = [name.replace("{phy}", str(phy)) for phy in range(phys)]
        self._names = each
        self._handles = [scope.find(one) for one in (each if "{phy}" in name else [name])]
        if "{phy}" not in name and isinstance(array := self._handles[0], ArrayObject):
            self._handles = [array[index] for index in sorted(array.range)]
            if len(self._handles) != phys:
                raise InputError(f"{name} has {len(array)} elements, and must have {phys}")
        self._slices = phys // len(self._handles)
        self.width = len(self._handles[0]) // self._slices
        for one, handle in zip(each, self._handles, strict=False):
            if self.width not in widths or len(handle) != self.width * self._slices:
                due = " or ".join(str(width * self._slices) for width in widths)
                raise InputError(f"{one} has {len(handle)} bits, and must have {due}")
        self._bits: list[str] = []
        self._written: Sequence[int] = ()

    def sample(self) -> None:
        bits = "".join(str(handle.value) for handle in reversed(self._handles))
        self._bits = [bits[end - self.width : end] for end in range(len(bits), 0, -self.width)]

    def known(self, phy: int) -> int | None:
        """The last sample, or None if a bit of it is neither 0 nor 1."""
        bits = self._bits[phy].translate(_WEAK_LEVELS)
        return None if bits.strip("01") else int(bits, 2)

    def __getitem__(self, phy: int) -> int:
        value = self.known(phy)
        if value is None:
            raise self.refusal(phy, "has unknown bits")
        return value

    def refusal(self, phy: int, fault: str) -> InputError:
        place = f"{self._names[phy]} of phy {phy}"
        return InputError(f"{place} {fault} at {get_sim_time('ns'):.3f} ns: {self._bits[phy]}")

    def write(self, values: Sequence[int]) -> None:
        if values == self._written:
            return
        self._written = values
        for at, handle in enumerate(self._handles):
            slices = values[at * self._slices : (at + 1) * self._slices]
            handle.value = sum(value << self.width * place for place, value in enumerate(slices))
