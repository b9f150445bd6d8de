"""Seeded random traffic between devices."""

import random
from collections import Counter
from collections.abc import Sequence

from cocotb.triggers import gather

from .. import smp
from .._errors import CheckError, InputError, Rejected
from ._devices import Device, Host

_RATES = (1.5, 3, 6, 12)
_LONGEST_PAUSE_IN_CLOCKS = 60
_MOST_DWORDS = 12


async def random_traffic(
    devices: Sequence[Device], connections: int = 100, *, seed: int = 1
) -> Counter[str]:
    """Has every phy of these devices make calls at once, and counts their outcomes.

    Most calls are SSP connections, whose replies must be the frames that were sent. Some are at a
    lower rate, to nobody, to the expander's SMP target, or ended by BREAK. The outcomes are
    "accept", "break" and the kinds of OPEN_REJECT; it is the scoreboard that judges a reject.
    """
    if len(devices) < 2:
        raise InputError("random traffic needs at least two devices")
    outcomes: Counter[str] = Counter()
    remaining = iter(range(connections))

    async def caller(device: Device, dice: random.Random) -> None:
        others = [other for other in devices if other is not device]
        for _ in remaining:
            await device._pins._clocks(dice.randrange(_LONGEST_PAUSE_IN_CLOCKS))
            try:
                outcome = await _call(device, dice.choice(others), dice)
            except Rejected as reject:
                outcome = reject.reason
            outcomes[outcome] += 1

    callers = [
        caller(device, random.Random(f"{seed} {phy}")) for device in devices for phy in device.phys
    ]
    await gather(*callers)
    return outcomes


async def _call(source: Device, peer: Device, dice: random.Random) -> str:
    usual = min(source.rate, peer.rate)
    rate = dice.choice([usual] * 4 + [rate for rate in _RATES if rate <= source.rate])
    (kind,) = dice.choices(["frames", "nobody", "smp", "break"], [14, 2, 3, 1])
    target = dice.choice(peer.ssp_addresses)
    if kind == "smp" and isinstance(source, Host):
        pins = source._pins
        await source.smp(pins.core.expander.address, smp.discover(dice.randrange(pins.phys)))
    elif kind == "break":
        await source.abort(target, rate=rate)
        return "break"
    else:
        # One wrong bit finds a comparison that leaves it out.
        destination = target ^ (1 << dice.randrange(64) if kind == "nobody" else 0)
        sizes = (4 * dice.randint(1, _MOST_DWORDS) for _ in range(dice.randint(1, 2)))
        frames = [dice.randbytes(size) for size in sizes]
        replies = await source.send(destination, frames, rate=rate)
        if kind != "nobody" and type(peer).reply is Device.reply and replies != frames:
            sent, back = ([data.hex() for data in each] for each in (frames, replies))
            raise CheckError(f"phy {source.phys[0]} sent {sent}, and {back} came back")
    return "accept"
