"""The golden model of a SAS expander, its discover process, and a protocol checker.

Addresses are ints, rates are in Gbit/s, and frames are bytes without their CRC.
"""

from . import _native, smp
from ._checker import Checker, Core, PhyPins, Violation
from ._discover import Attached, Discovery, FoundExpander, FoundPhy, Problem, Transport, discover
from ._errors import (
    Broken,
    CheckError,
    Error,
    InputError,
    InternalError,
    Rejected,
    TimedOut,
    TransportError,
)
from ._frames import (
    BadFrame,
    Dword,
    Heard,
    Identify,
    Open,
    Receiver,
    decode_address_frame,
    frame,
    primitive,
)
from ._model import Decision, Domain, Expander, Hop, Trace
from ._topology import DeviceSpec, End, ExpanderSpec, Link, Topology

__version__ = _native.VERSION

__all__ = [
    "Attached",
    "BadFrame",
    "Broken",
    "CheckError",
    "Checker",
    "Core",
    "Decision",
    "DeviceSpec",
    "Discovery",
    "Domain",
    "Dword",
    "End",
    "Error",
    "Expander",
    "ExpanderSpec",
    "FoundExpander",
    "FoundPhy",
    "Heard",
    "Hop",
    "Identify",
    "InputError",
    "InternalError",
    "Link",
    "Open",
    "PhyPins",
    "Problem",
    "Receiver",
    "Rejected",
    "TimedOut",
    "Topology",
    "Trace",
    "Transport",
    "TransportError",
    "Violation",
    "decode_address_frame",
    "discover",
    "frame",
    "primitive",
    "smp",
]
