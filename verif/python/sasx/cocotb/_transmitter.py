"""The sending half of an end device's phy."""

from collections import deque
from collections.abc import Iterable
from itertools import cycle, islice

from .. import _native
from .._frames import Dword, primitive

# A little more often than the one in 128 that is required.
_ALIGN_PERIOD = 120
_ALIGNS = [primitive(f"ALIGN ({kind})")[0] for kind in range(4)]
_IDLES = [Dword(*row) for row in _native.idle_dwords(1024)]


class Transmitter:
    """A queue of dwords, sent with the ALIGNs that are due, and idle dwords when it is empty."""

    def __init__(self, link_rate: float) -> None:
        self._link_rate = link_rate
        # Each dword, with the connection rate to match from there on if that changes.
        self._queue: deque[tuple[Dword, float | None]] = deque()
        self._aligns, self._idles = cycle(_ALIGNS), cycle(_IDLES)
        self._aligns_a_dword = self._aligns_owed = self._sent = 0

    @property
    def is_empty(self) -> bool:
        return not self._queue

    def send(self, dwords: Iterable[Dword]) -> None:
        self._queue.extend((dword, None) for dword in dwords)

    def send_and_match(self, dwords: list[Dword], rate: float) -> None:
        """Matches a connection's rate from the last of these dwords on."""
        self.send(dwords[:-1])
        self._queue.append((dwords[-1], rate))

    def send_ending(self, name: str) -> None:
        """CLOSE or BREAK, which end rate matching and are followed by as many idle dwords."""
        sequence = primitive(name)
        self._queue.extend((dword, self._link_rate) for dword in sequence)
        self.send(islice(self._idles, len(sequence)))

    def stop_matching(self) -> None:
        self._aligns_a_dword = self._aligns_owed = 0
        self._queue = deque((dword, None) for dword, _ in self._queue)

    def next_dword(self) -> Dword:
        self._sent += 1
        if self._sent % _ALIGN_PERIOD == 0:
            return next(self._aligns)
        if self._aligns_owed:
            self._aligns_owed -= 1
            return next(self._aligns)
        dword, rate = self._queue.popleft() if self._queue else (next(self._idles), None)
        if rate is not None:
            self._aligns_a_dword = max(round(self._link_rate / rate) - 1, 0)
        self._aligns_owed = self._aligns_a_dword
        return dword
