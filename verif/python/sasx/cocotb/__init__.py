"""A monitor, a scoreboard and end devices for cocotb benches. Needs `pip install cocotb`."""

from ._devices import Device, Disk, Host
from ._monitor import Event, Monitor
from ._pins import Pins
from ._scoreboard import Scoreboard
from ._shelf import Shelf
from ._traffic import random_traffic

__all__ = [
    "Device",
    "Disk",
    "Event",
    "Host",
    "Monitor",
    "Pins",
    "Scoreboard",
    "Shelf",
    "random_traffic",
]
