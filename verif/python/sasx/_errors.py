"""The exceptions. The native module raises these too."""


class Error(Exception):
    """The base of every exception of sasx."""


class InputError(Error, ValueError):
    """A file, a frame, a signal or an argument was refused."""


class InternalError(Error):
    """A bug in sasx."""


class CheckError(Error, AssertionError):
    """The expander under test did something wrong."""


class TransportError(Error):
    """A connection was not made, or did not end in good order."""


class Rejected(TransportError):
    """The answer was OPEN_REJECT. `reason` is its kind, such as "no-destination"."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"OPEN_REJECT ({self.reason.replace('-', ' ').upper()})"


class Broken(TransportError):
    """The connection ended in BREAK, or its link was lost."""


class TimedOut(TransportError):
    """Nothing answered."""
