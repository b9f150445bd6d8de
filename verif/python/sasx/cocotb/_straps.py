"""What only a sasx core has: its port names, and the inputs that say which expander it is."""

from .. import _native
from .._checker import Core
from .._errors import InputError
from .._topology import ExpanderSpec
from ._signals import Bus, Scope

_PER_PHY = (
    "link_ready link_rate phy_reset phy_disable rx_strobe rx_data rx_primitive rx_invalid "
    "tx_strobe tx_data tx_primitive"
)
PORTS = {"clock": "clk", "reset": "rst", "ready": "ready"} | {
    name: name for name in _PER_PHY.split()
}

_OTHER_INPUTS = (
    "routing_attribute self_configuring private_phy rx_disparity_error sync_lost reset_problem "
    "psel penable pwrite paddr pwdata"
)
# The first of each shows that the core has the option.
_OPTION_INPUTS = {
    "extended": ["enclosure_identifier", "spinup_interval", "elasticity_overflow", "sgpio_data_in"],
    "zoning": ["physical_presence"],
}
_SUBTRACTIVE, _TABLE = 1, 2


def _sampled(scope: Scope, name: str) -> Bus:
    bus = Bus(scope, name, 1, range(1, 1024))
    bus.sample()
    return bus


def _options(scope: Scope) -> tuple[str, ...]:
    return tuple(option for option, inputs in _OPTION_INPUTS.items() if scope.has(inputs[0]))


def read(scope: Scope, phys: int) -> Core:
    """The description that the inputs give."""
    routing = _sampled(scope, "routing_attribute")[0]
    attributes = [routing >> 2 * phy & 3 for phy in range(phys)]
    address = _sampled(scope, "sas_address").known(0)
    if not address:
        raise InputError("sas_address is not set: drive it, or give a core description")
    options = _options(scope)
    spec = ExpanderSpec(
        address,
        phys,
        table=tuple(phy for phy, kind in enumerate(attributes) if kind == _TABLE),
        subtractive=tuple(phy for phy, kind in enumerate(attributes) if kind == _SUBTRACTIVE),
        self_configuring=bool(_sampled(scope, "self_configuring")[0]),
        with_=options,
        enclosure=_sampled(scope, "enclosure_identifier")[0] if options else 0,
    )
    private_phy = bool(_sampled(scope, "private_phy")[0])
    # Each phy has the hardware's fastest rate until PHY CONTROL lowers it.
    limits = _sampled(scope, "max_rate")[0]
    max_rate = 1.5 * 2 ** max(limits >> 2 * phy & 3 for phy in range(phys))
    clocks_per_us = _sampled(scope, "clocks_per_us")[0]
    return Core(_native.Core.of_sasx(spec, max_rate, private_phy, clocks_per_us))


def drive(scope: Scope, core: Core | None, period_ps: int) -> None:
    """Sets the inputs that the description decides, and those that the bench has left undriven."""
    optional = [name for option in _options(scope) for name in _OPTION_INPUTS[option]]
    values = dict.fromkeys(_OTHER_INPUTS.split() + optional, 0)
    values |= {"clocks_per_us": round(1e6 / period_ps)}
    values = {name: value for name, value in values.items() if not _sampled(scope, name).known(0)}
    if core is not None:
        spec = core.expander
        values["sas_address"] = spec.address
        values["self_configuring"] = spec.self_configuring
        if optional:
            values["enclosure_identifier"] = spec.enclosure
        values["routing_attribute"] = sum(
            [_TABLE << 2 * phy for phy in spec.table]
            + [_SUBTRACTIVE << 2 * phy for phy in spec.subtractive]
        )
    for name, value in values.items():
        scope.find(name).value = int(value)
