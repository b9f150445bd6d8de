"""A further expander, so that traffic passes through a route table."""

from collections.abc import Iterable

from .._errors import Broken, InputError
from .._frames import Identify, Open
from .._model import Expander
from .._topology import ExpanderSpec
from ._devices import Device
from ._pins import Pins

_MOST_PHYS = 255


class Shelf(Device):
    """An expander with disks behind it, whose SMP target is the golden model.

    Its uplink is subtractive. Its disks have the addresses that follow its own, and echo frames as
    a `Disk` does. Its own calls come from the first of them.
    """

    _DEVICE_TYPE = 2
    _INITIATOR = ()
    _TARGET = ("smp",)

    def __init__(
        self,
        pins: Pins,
        phys: int | Iterable[int],
        *,
        disks: int = 2,
        address: int | None = None,
        rate: float | None = None,
        timeout_us: float = 2000,
    ) -> None:
        phys = (phys,) if isinstance(phys, int) else tuple(phys)
        width = len(phys)
        if not 1 <= disks <= _MOST_PHYS - width:
            raise InputError(f"disks is {disks}, and must be 1 to {_MOST_PHYS - width}")
        if address is None:
            address = 0x5000_0000_0E00_0000 + (min(phys, default=0) << 8)
        super().__init__(pins, phys, address=address, rate=rate, timeout_us=timeout_us)
        self.ssp_addresses = tuple(range(address + 1, address + 1 + disks))
        self._model = Expander(
            ExpanderSpec(address, width + disks, subtractive=tuple(range(width)))
        )
        for phy, disk in enumerate(self.ssp_addresses, width):
            self._model.link_up(phy, Identify(disk, initiator=(), target=("ssp",)), self.rate)
        self._uplinks: list[Identify | None] = [None] * width

    def answer(self, request: Open) -> str:
        """As `Device.answer`, but with an expander's rejects for what is not one of its disks."""
        if request.destination == self.address:
            return "accept" if request.protocol == "smp" else "protocol-not-supported"
        if request.destination in self.ssp_addresses:
            return super().answer(request)
        return "no-destination"

    def _respond(self, request: Open, data: bytes) -> bytes:
        for phy, link in enumerate(self._links):
            if link.attached != self._uplinks[phy]:
                self._uplinks[phy] = link.attached
                self._model.link_down(phy)
                if link.attached:
                    self._model.link_up(phy, link.attached, self.rate)
        try:
            return self._model.smp(data, requester=request.source)
        except InputError as refusal:
            raise Broken(str(refusal)) from refusal
