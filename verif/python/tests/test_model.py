import random
import re

import pytest

import sasx
from sasx import ExpanderSpec, Identify, Open, smp

OWN, HOST, DISK, SHELF, FAR = (0x5000_0000_0000_0000 + n for n in (0x100, 1, 2, 0x200, 3))


@pytest.fixture
def expander():
    expander = sasx.Expander(ExpanderSpec(OWN, 4, route_indexes=2, table=(3,)))
    expander.link_up(0, Identify(HOST))
    expander.link_up(1, Identify(DISK), rate=3)
    expander.link_up(3, Identify(SHELF, device_type=2))
    return expander


@pytest.fixture
def topology(root):
    return sasx.Topology.load(root / "examples/topologies/hot-plug.toml")


def test_routing(expander):
    assert expander.route(0, Open(HOST, DISK, rate=3)) == sasx.Decision(
        "forward", [1], "direct routing to phy 1"
    )
    assert expander.route(0, Open(HOST, DISK)).outcome == "connection-rate-not-supported"
    assert expander.route(0, Open(HOST, OWN, "smp")).outcome == "accept"
    expander.link_down(1)
    assert expander.route(0, Open(HOST, DISK, rate=3)).outcome == "no-destination"
    expander.set_configuring(True)
    assert expander.route(0, Open(HOST, DISK, rate=3)).outcome == "retry"


def test_smp_and_firmware_write_the_same_table(expander):
    expander.smp(smp.configure_route(3, 1, FAR))
    assert expander.route(0, Open(HOST, FAR)).phys == [3]
    assert smp.describe(expander.smp(smp.report_route(3, 1)))["routed address"] == f"{FAR:016x}"
    expander.write_route(3, 1, None)
    assert expander.route(0, Open(HOST, FAR)).outcome == "no-destination"
    assert smp.describe(expander.smp(smp.report_general()))["phys"] == "4"


def test_any_bytes_get_a_response_or_break(expander):
    dice, answered = random.Random(1), 0
    for _ in range(2000):
        header = bytes([0x40, dice.choice([0, 1, 0x10, 0x11, 0x13, 0x20, 0x90, 0x91]), 0, 0])
        request = header[: dice.choice([0, 4, 4])] + dice.randbytes(dice.choice([0, 3, 8, 36]))
        try:
            assert expander.smp(request)[:2] == bytes([0x41, request[1]])
            answered += 1
        except sasx.Broken:
            assert len(request) % 4 or request[:1] != b"\x40"
    assert 0 < answered < 2000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: e.link_down(4), "phy is 4, and must be 0 to 3"),
        (lambda e: e.link_up(-1, Identify(DISK)), "phy is -1"),
        (lambda e: e.link_up(2, Identify(DISK, device_type=0)), "device_type is 0"),
        (lambda e: e.route(255, Open(HOST, DISK)), "phy is 255"),
        (lambda e: e.write_route(3, 2, FAR), "phy 3 has no route index 2"),
        (lambda e: sasx.Expander(ExpanderSpec(OWN, 0)), "phys is 0"),
        (lambda e: sasx.Expander(ExpanderSpec(OWN, 2, table=(2,))), "phy is 2"),
        (lambda e: sasx.Expander(ExpanderSpec(OWN, 2, table=(1,), subtractive=(1,))), "both"),
        (lambda e: sasx.Topology.parse("[[expander]]\nname = 1"), "line 2"),
        (lambda e: sasx.Topology.load("nowhere.toml"), "cannot read nowhere.toml"),
        (lambda e: sasx.Domain(sasx.Topology.parse(LONE)).discover(), "no initiator"),
    ],
)
def test_bad_input_is_named(expander, call, message):
    with pytest.raises(sasx.InputError, match=message):
        call(expander)


LONE = 'expander = [{ name = "e", address = "5000000000000100", phys = 2 }]'


def test_a_topology_has_the_files_values(topology):
    assert topology.expanders["top"] == ExpanderSpec(
        0x5000_0000_00E0_003F, 12, table=tuple(range(4, 12))
    )
    assert topology.devices["disk0"] == sasx.DeviceSpec(0x5000_0000_00D0_0001, (), ("ssp",))
    assert topology.links[4] == sasx.Link((sasx.End("top", 4), sasx.End("shelf", 0)), 6)


def test_discovery_makes_a_disk_reachable(topology):
    domain = sasx.Domain(topology)
    assert domain.open("hba", "disk0").outcome == "no-destination"
    found = domain.discover()
    disks = [topology.address("disk0"), topology.address("disk1")]
    top = found.expanders[topology.address("top")]
    assert (found.devices, top.routes[4]) == (disks, disks)
    assert top.phys[4] == sasx.FoundPhy("table", 6, topology.address("shelf"))
    trace = domain.open("hba", disks[0], rate=6)
    assert trace.outcome == "accept"
    assert [(hop.expander, hop.ingress, hop.egress) for hop in trace.hops] == [
        ("top", 0, 4),
        ("shelf", 0, 4),
    ]
    with pytest.raises(sasx.InputError, match='did you mean "disk0"'):
        domain.open("hba", "dsk0")
    with pytest.raises(sasx.InputError, match="not an initiator"):
        domain.discover("disk0")


def test_problems_have_kinds_and_names(root):
    found = sasx.Domain(sasx.Topology.load(root / "examples/topologies/miswired.toml")).discover()
    assert "table-to-table" in {problem.kind for problem in found.problems}


@pytest.mark.parametrize("optimize", [True, False])
def test_discovery_over_a_transport_is_the_same(topology, optimize):
    own = sasx.Domain(topology).discover(optimize=optimize)
    relayed = sasx.discover(sasx.Domain(topology).initiator(), optimize=optimize)
    assert (relayed.expanders, relayed.devices) == (own.expanders, own.devices)
    assert len(own.expanders[topology.address("top")].routes[4]) == (2 if optimize else 6)


class Flaky:
    def __init__(self, inner, failures):
        self.address, self.attached, self.inner = inner.address, inner.attached, inner
        self.failures, self.waited = failures, 0

    def exchange(self, target, request):
        if self.failures:
            raise self.failures.pop()
        return self.inner.exchange(target, request)

    def wait(self, seconds):
        self.waited += seconds


def test_a_transport_may_fail(topology):
    host = sasx.Domain(topology).initiator("hba")
    flaky = Flaky(host, [sasx.Rejected("retry"), sasx.Broken(), sasx.TimedOut()])
    assert len(sasx.discover(flaky).devices) == 2
    assert flaky.waited > 0
    silent = sasx.discover(Flaky(host, [sasx.TimedOut()] * 1000))
    assert [problem.kind for problem in silent.problems] == ["unreachable"]
    with pytest.raises(OSError, match="unplugged"):
        sasx.discover(Flaky(host, [OSError("unplugged")]))
    with pytest.raises(sasx.Rejected, match=r"OPEN_REJECT \(NO DESTINATION\)"):
        host.exchange(FAR, smp.report_general())
    with pytest.raises(sasx.InputError, match="cannot wait"):
        host.wait(-1)


def test_the_manuals_examples_print_what_it_says(root, monkeypatch, capsys):
    """A line of an example that prints has its output in a comment."""
    monkeypatch.chdir(root)
    blocks = re.findall(
        r"```python\n(import sasx\n.*?)```", (root / "docs/python.md").read_text(), re.S
    )
    assert blocks
    for block in blocks:
        exec(block, {})
        assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  +# (.*)", block)


def test_a_zoned_expander_from_a_topology(root):
    spec = sasx.Topology.load(root / "examples/topologies/zpsds.toml").expanders["shelf-2"]
    assert (spec.with_, spec.inside) == (("extended", "zoning"), (0, 1))
    assert spec.zone_groups == {10: (2,), 11: (3,)}
    assert (8, 10) in spec.zone_permits

    expander = sasx.Expander(spec)
    expander.link_up(2, Identify(HOST))
    expander.link_up(3, Identify(DISK))
    assert "ZP[10,11]" in expander.route(2, Open(HOST, DISK)).explanation

    lock_for_100_ms = bytes.fromhex("40860309 00000001") + b"wrong".ljust(32)
    assert expander.smp(lock_for_100_ms, phy=2)[2] == 0x21
    expander.set_physical_presence(True)
    assert expander.smp(lock_for_100_ms, phy=2)[2] == 0
    assert expander.route(2, Open(HOST, DISK)).outcome == "retry"
    expander.advance(0.2)
    assert expander.route(2, Open(HOST, DISK)).outcome == "zone-violation"


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"with_": ("zones",)}, "not an option"),
        ({"with_": ("extended",), "zone_groups": {}}, "need with_"),
        ({"zone_group_count": 64}, "128 or 256"),
        ({"zone_groups": {128: (0,)}}, "a zone group"),
        ({"zone_groups": {8: (0,), 9: (0,)}}, "twice"),
        ({"zone_groups": {}, "zone_permits": ((1, 8),)}, "fixed"),
        ({"zone_permits": ((8, 8),)}, "need zone_groups"),
    ],
)
def test_bad_zones_are_named(fields, cause):
    with pytest.raises(sasx.InputError, match=cause):
        sasx.Expander(ExpanderSpec(OWN, 4, **({"with_": ("zoning",)} | fields)))
