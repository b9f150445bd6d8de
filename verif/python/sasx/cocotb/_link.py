"""The link layer of one phy of an end device: it opens, answers, talks, closes and breaks.

Each stage is a generator that is sent, once a clock, whatever the phy has just heard.
"""

from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeAlias, TypeVar

from .._checker import PhyPins
from .._errors import Broken, Rejected, TimedOut, TransportError
from .._frames import BadFrame, Dword, Heard, Identify, Open, Receiver, frame, primitive
from ._transmitter import Transmitter

_Result = TypeVar("_Result")
_Stage: TypeAlias = Generator[None, Heard | None, _Result]

_PS_PER_US = 1_000_000
_LONGEST_WAIT_IN_US = 0x7FFF


@dataclass(eq=False)
class Call:
    """A connection that is wanted, and what came of it."""

    request: Open
    frames: list[bytes]
    breaks: bool
    on_end: Callable[[], None]
    began_ps: int | None = None
    replies: list[bytes] = field(default_factory=list)
    failure: TransportError | None = None

    def end(self, failure: TransportError | None = None) -> None:
        self.failure = failure
        self.on_end()


class Port(Protocol):
    """What the phys of one device share."""

    timeout_us: float
    _calls: deque[Call]

    def answer(self, request: Open) -> str: ...

    def reply(self, request: Open, data: bytes) -> bytes | None: ...

    def _respond(self, request: Open, data: bytes) -> bytes: ...


class _BreakHeard(Exception):
    pass


def _is(heard: Heard | None, family: str) -> bool:
    return isinstance(heard, str) and heard.split(" ")[0] == family


class LinkLayer:
    def __init__(self, port: Port, identify: Identify, rate: float) -> None:
        self.rate = rate
        self.is_plugged = True
        self.attached: Identify | None = None
        self.is_idle = True
        self._port, self._identify = port, identify
        self._now = self._deadline = 0
        self._call: Call | None = None
        self._life: _Stage[None] | None = None
        self._tx, self._rx = Transmitter(rate), Receiver()

    @property
    def is_identified(self) -> bool:
        return self.attached is not None and self._tx.is_empty

    def next_dword(self) -> Dword:
        if self._life is None:
            self._tx, self._rx = Transmitter(self.rate), Receiver()
            self._life = self._live()
            next(self._life)
        return self._tx.next_dword()

    def clock(self, time_ps: int, pins: PhyPins) -> None:
        self._now = time_ps
        if self._life is not None:
            self._life.send(None if pins.transmitted is None else self._rx.push(pins.transmitted))

    def go_down(self) -> None:
        self._life, self.attached, self.is_idle = None, None, True
        self._end_call(Broken("the link was lost"))

    def _end_call(self, failure: TransportError | None) -> None:
        call, self._call = self._call, None
        if call is not None:
            call.end(failure)

    def _live(self) -> _Stage[None]:
        self._tx.send(self._identify.to_wire())
        while not isinstance(heard := (yield), Identify):
            pass
        self.attached = heard
        while True:
            # An idle phy ignores BREAK: two that answered would echo it for ever.
            heard = yield
            self.is_idle = self._tx.is_empty
            if isinstance(heard, Open):
                yield from self._connection(self._answer(heard))
            elif self._port._calls and self._tx.is_empty:
                self._call = self._port._calls.popleft()
                yield from self._connection(self._originate(self._call))

    def _connection(self, stage: _Stage[None]) -> _Stage[None]:
        """Runs a connection to its end, good or bad."""
        self.is_idle = False
        try:
            yield from stage
        except _BreakHeard:
            self._tx.send_ending("BREAK")
            self._end_call(Broken("the connection was broken"))
        except TransportError as failure:
            yield from self._break()
            self._end_call(failure)
        else:
            self._end_call(None)

    def _start_timer(self) -> None:
        self._deadline = self._now + round(self._port.timeout_us * _PS_PER_US)

    def _hear(self, awaited: str) -> _Stage[Heard | None]:
        heard = yield
        if heard == "BREAK":
            raise _BreakHeard
        if self._now > self._deadline:
            raise TimedOut(f"no {awaited} came within {self._port.timeout_us:g} µs")
        return heard

    def _break(self) -> _Stage[None]:
        self._tx.send_ending("BREAK")
        self._start_timer()
        while (yield) not in ("BREAK", "BREAK_REPLY") and self._now <= self._deadline:
            pass

    def _originate(self, call: Call) -> _Stage[None]:
        if call.began_ps is None:
            call.began_ps = self._now
        waited_us = min((self._now - call.began_ps) // _PS_PER_US, _LONGEST_WAIT_IN_US)
        request = replace(call.request, wait_time=waited_us)
        self._tx.send_and_match(request.to_wire(), request.rate)
        self._start_timer()
        has_had_aip = False
        while (heard := (yield from self._hear("answer to the OPEN"))) != "OPEN_ACCEPT":
            if _is(heard, "AIP") and self._tx.is_empty:
                has_had_aip = True
                self._start_timer()
            elif _is(heard, "OPEN_REJECT"):
                self._tx.stop_matching()
                kind = str(heard).partition("(")[2].rstrip(")")
                return self._end_call(Rejected(kind.lower().replace(" ", "-")))
            elif isinstance(heard, Open) and (
                has_had_aip or (heard.wait_time, heard.source) > (waited_us, request.source)
            ):
                self._tx.stop_matching()
                self._port._calls.appendleft(call)
                self._call = None
                return (yield from self._answer(heard))
        if call.breaks:
            yield from self._break()
        elif request.protocol == "smp":
            yield from self._exchange(call)
        else:
            yield from self._talk(request, call)

    def _answer(self, request: Open) -> _Stage[None]:
        answer = self._port.answer(request)
        if answer == "accept":
            self._tx.send_and_match(primitive("OPEN_ACCEPT"), request.rate)
            is_smp = request.protocol == "smp"
            yield from self._serve(request) if is_smp else self._talk(request, None)
        else:
            self._tx.send(primitive(f"OPEN_REJECT ({answer.replace('-', ' ')})"))

    def _exchange(self, call: Call) -> _Stage[None]:
        """One SMP request and its response."""
        self._tx.send(frame(call.frames[0]))
        self._start_timer()
        while not isinstance(heard := (yield from self._hear("SMP response")), bytes):
            if isinstance(heard, BadFrame):
                raise Broken(f"the SMP response was bad: {heard.reason}")
            if _is(heard, "CLOSE"):
                self._tx.send_ending("CLOSE (NORMAL)")
                return self._end_call(Broken("the connection was closed with no SMP response"))
        call.replies.append(heard)
        yield from self._close()

    def _serve(self, request: Open) -> _Stage[None]:
        """The target's part in that."""
        self._start_timer()
        while not isinstance(heard := (yield from self._hear("SMP request")), bytes):
            if isinstance(heard, BadFrame):
                raise Broken(f"the SMP request was bad: {heard.reason}")
            if _is(heard, "CLOSE"):
                return self._tx.send_ending("CLOSE (NORMAL)")
        self._tx.send(frame(self._port._respond(request, heard)))
        yield from self._close()

    def _talk(self, request: Open, call: Call | None) -> _Stage[None]:
        """SSP: credit, frames and their ACKs, then DONE. Without a call, this end replies."""
        outgoing = deque(call.frames if call else ())
        credit = unacknowledged = 0
        sent_done = heard_done = False
        self._tx.send(primitive("RRDY (NORMAL)"))
        self._start_timer()
        while not (sent_done and heard_done):
            heard = yield from self._hear("credit, ACK, frame or DONE")
            if heard is not None:
                self._start_timer()
            credit += _is(heard, "RRDY")
            unacknowledged -= _is(heard, "ACK")
            heard_done |= _is(heard, "DONE")
            if isinstance(heard, bytes):
                self._tx.send(primitive("ACK") + primitive("RRDY (NORMAL)"))
                if call:
                    call.replies.append(heard)
                elif (reply := self._port.reply(request, heard)) is not None:
                    outgoing.append(reply)
            elif isinstance(heard, BadFrame):
                self._tx.send(primitive("NAK (CRC ERROR)") + primitive("RRDY (NORMAL)"))
                if call:
                    raise Broken(f"a reply was bad: {heard.reason}")
            elif _is(heard, "NAK"):
                raise Broken("a frame was answered with NAK")
            elif _is(heard, "CLOSE"):
                self._tx.send_ending("CLOSE (NORMAL)")
                return self._end_call(Broken("the connection was closed before DONE"))

            if outgoing and credit:
                self._tx.send(frame(outgoing.popleft()))
                credit, unacknowledged = credit - 1, unacknowledged + 1
            elif not (outgoing or unacknowledged or sent_done) and (call or heard_done):
                self._tx.send(primitive("DONE (NORMAL)"))
                sent_done = True
        yield from self._close()

    def _close(self) -> _Stage[None]:
        self._tx.send_ending("CLOSE (NORMAL)")
        self._start_timer()
        while not _is((yield from self._hear("CLOSE")), "CLOSE"):
            pass
