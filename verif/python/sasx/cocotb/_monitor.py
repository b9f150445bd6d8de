"""Decodes what crosses the pins."""

import logging
from collections import deque
from collections.abc import Callable
from typing import Literal, NamedTuple

from .._frames import Heard, Receiver
from ._pins import Pins, Sample

_log = logging.getLogger("cocotb.sasx.monitor")


class Event(NamedTuple):
    """A primitive or a frame, at its last dword. "in" is towards the expander."""

    time_ps: int
    phy: int
    direction: Literal["in", "out"]
    heard: Heard

    def __str__(self) -> str:
        heard = self.heard.hex(" ", 4) if isinstance(self.heard, bytes) else self.heard
        return f"{self.time_ps / 1000:.3f} ns, phy {self.phy} {self.direction}: {heard}"


class Monitor:
    """Keeps the last `keep` events in `events`, and gives each to `callback`. It drives nothing."""

    def __init__(
        self, pins: Pins, callback: Callable[[Event], object] | None = None, *, keep: int = 100_000
    ) -> None:
        self.events: deque[Event] = deque(maxlen=keep)
        self._callback = callback
        self._receivers: dict[int, tuple[Receiver, Receiver]] = {}
        pins._listeners.append(self._clock)

    def _clock(self, sample: Sample) -> None:
        if sample.phys is None:
            self._receivers.clear()
        for phy, pins in enumerate(sample.phys or ()):
            if pins.rate is None:
                self._receivers.pop(phy, None)
                continue
            if phy not in self._receivers:
                self._receivers[phy] = (Receiver(), Receiver())
            inward, outward = self._receivers[phy]
            if pins.received and (heard := inward.push(pins.received)) is not None:
                self._publish(Event(sample.time_ps, phy, "in", heard))
            if pins.transmitted and (heard := outward.push(pins.transmitted)) is not None:
                self._publish(Event(sample.time_ps, phy, "out", heard))

    def _publish(self, event: Event) -> None:
        _log.debug("%s", event)
        self.events.append(event)
        if self._callback:
            self._callback(event)
