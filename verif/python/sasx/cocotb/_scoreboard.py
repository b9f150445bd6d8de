"""Gives every clock to the checker."""

import logging

from .._checker import Checker
from .._errors import CheckError, InputError
from .._topology import ExpanderSpec
from ._pins import Pins, Sample

_log = logging.getLogger("cocotb.sasx.scoreboard")


class Scoreboard:
    """Judges the expander, and drives nothing. The first violation fails the test.

    With `keep_going`, violations are logged, and it is `finish` that fails. `sees_firmware` is
    as for `Checker`.
    """

    def __init__(
        self, pins: Pins, *, keep_going: bool = False, sees_firmware: bool = False
    ) -> None:
        self._pins, self._keep_going, self._sees_firmware = pins, keep_going, sees_firmware
        self._checker: Checker | None = None
        self._spec: ExpanderSpec | None = None
        self._is_in_reset = self._saw_link = False
        pins._listeners.append(self._clock)

    @property
    def checker(self) -> Checker:
        """The checker, for its violations and notes, and to tell it what firmware does."""
        if self._checker is None:
            raise InputError("there is no checker until the first clock outside reset")
        return self._checker

    async def finish(self, *, run_on_us: float = 2, timeout_us: float = 2000) -> None:
        """Waits until every phy is idle, and runs on so that what is left undone can show.

        It fails if there has been a violation, or if nothing was checked.
        """
        await self._pins._clocks(1)
        if not self._saw_link:
            raise CheckError("no link was ever up outside reset, so nothing was checked")
        try:
            await self._pins._wait_for_phys(
                self.checker.is_idle, "a request or a connection did not end", timeout_us
            )
            await self._pins._pass_time(run_on_us)
        finally:
            for note in self.checker.notes:
                _log.info("%s", note)
            if violations := self.checker.violations:
                raise CheckError(f"{violations[0]} (the first of {len(violations)})")
        _log.info("%d OPENs, and no violation", self.checker.opens)

    def _start(self, *, mid_run: bool) -> Checker:
        core = self._pins.core
        # A sasx core may leave reset as another expander than it was.
        if self._checker is None or core.expander != self._spec:
            earlier = self._checker.violations if self._checker else []
            self._checker = Checker(core, mid_run=mid_run, sees_firmware=self._sees_firmware)
            self._checker.violations, self._spec = earlier, core.expander
        else:
            self._checker.reset()
        return self._checker

    def _clock(self, sample: Sample) -> None:
        was_in_reset, self._is_in_reset = self._is_in_reset, sample.phys is None
        if sample.phys is None:
            return
        has_link = any(pins.rate for pins in sample.phys)
        self._saw_link |= has_link
        checker = self._checker
        if checker is None or was_in_reset:
            checker = self._start(mid_run=has_link and not was_in_reset)
        for violation in checker.clock(sample.time_ps, sample.phys):
            if violation.waiver is not None:
                _log.info("%s", violation)
            elif self._keep_going:
                _log.error("%s", violation)
            else:
                raise CheckError(str(violation))
