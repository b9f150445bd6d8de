import pytest

import sasx
from sasx import Dword, Identify, PhyPins

OWN = 0x5000_0000_0000_0100
CORE = f'[expander]\naddress = "{OWN:016x}"\nphys = 2\n'
WAIVER = '[[profile.waiver]]\nrule = "identify"\nreason = "erratum 3"\n'
ALIGN = sasx.primitive("ALIGN (0)")[0]


def send_identify(checker, phy_identifier):
    """Phy 1 comes up and says that it has this identifier. Returns what `clock` returned."""
    identify = Identify(OWN, phy_identifier, device_type=2, target=("smp",))
    wire = [ALIGN] * 4 + identify.to_wire() + [ALIGN] * 100
    return [
        violation
        for clock, dword in enumerate(wire, 1)
        for violation in checker.clock(clock * 5000, [PhyPins(), PhyPins(6, ALIGN, dword)])
    ]


def test_a_right_identify_passes():
    checker = sasx.Checker(sasx.Core.of(sasx.ExpanderSpec(OWN, 2)))
    assert send_identify(checker, 1) == []


def test_a_wrong_identify_is_reported_with_its_phy_and_time():
    checker = sasx.Checker(sasx.Core.parse(CORE))
    (violation,) = send_identify(checker, 0)
    assert (violation.rule, violation.phy, violation.time_ps) == ("identify", 1, 70_000)
    assert str(violation).startswith("70.000 ns, phy 1, rule identify: ")
    assert checker.violations == [violation]


def test_a_waived_violation_is_returned_and_not_counted():
    checker = sasx.Checker(sasx.Core.parse(CORE + WAIVER))
    assert [violation.waiver for violation in send_identify(checker, 0)] == ["erratum 3"]
    assert checker.violations == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.clock(10, [PhyPins()] * 2), "10 ps is not after the last clock"),
        (lambda c: c.clock(-1, [PhyPins()] * 2), "time_ps is -1"),
        (lambda c: c.clock(20, [PhyPins()] * 3), "3 phys came, and there are 2"),
        (lambda c: c.clock(20, [PhyPins(5)] * 2), "5 is not a rate"),
        (lambda c: c.clock(20, [PhyPins(6, Dword(-1))] * 2), "a dword is -1"),
        (lambda c: c.is_idle(2), "phy is 2"),
        (lambda c: c.write_route(0, 0, OWN), "phy 0 has no route index 0"),
        (lambda c: sasx.Core.parse(CORE + "colour = 1"), "line 4"),
    ],
)
def test_bad_input_is_named(call, message):
    checker = sasx.Checker(sasx.Core.parse(CORE))
    checker.clock(10, [PhyPins()] * 2)
    with pytest.raises(sasx.InputError, match=message):
        call(checker)
