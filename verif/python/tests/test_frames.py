import pytest

import sasx
from sasx import Dword, Identify, Open, smp

HOST, DISK = 0x5001_0753_4F0C_FC88, 0x5001_0B92_B3CB_F639


def hear(dwords):
    receiver = sasx.Receiver()
    return [heard for dword in dwords if (heard := receiver.push(dword)) is not None]


def test_an_open_has_each_field_in_its_place():
    request = Open(
        HOST, DISK, "stp", 3, tag=0x1234, wait_time=0x8005, pathway_blocked_count=7, zone_group=9,
        features=2, more_features=0xA1B2C3D4,
    )  # fmt: skip
    data = bytes.fromhex("a1291234 50010b92b3cbf639 500107534f0cfc88 09078005 a1b2c3d4")
    assert request.encode() == data
    assert sasx.decode_address_frame(data) == request
    assert "source=0x500107534f0cfc88" in repr(request)


def test_an_identify_has_each_field_in_its_place():
    identify = Identify(
        HOST, 5, initiator=("SSP", "smp"), target=("stp",), device_name=DISK, reason=3,
        capabilities=1,
    )  # fmt: skip
    data = bytes.fromhex("10030a04 50010b92b3cbf639 500107534f0cfc88 05010000 00000000")
    assert identify.encode() == data
    assert sasx.decode_address_frame(data) == identify


def test_a_receiver_finds_frames_and_whole_sequences():
    request, align = Open(HOST, DISK), sasx.primitive("align (0)")
    wire = request.to_wire()
    close = sasx.primitive("CLOSE (NORMAL)")
    assert hear(wire[:4] + align + wire[4:] + sasx.frame(b"data") + close) == [
        request,
        b"data",
        "CLOSE (NORMAL)",
    ]
    assert hear(close[:2]) == []
    assert [str(dword) for dword in [*align, Dword(255)]] == ["ALIGN (0)", "000000ff"]


@pytest.mark.parametrize(
    ("damage", "reason"), [(Dword(0), "bad CRC"), (Dword(0, invalid=True), "invalid dword")]
)
def test_a_damaged_frame_says_why(damage, reason):
    wire = sasx.frame(bytes(8))
    wire[1] = damage
    (bad,) = hear(wire)
    assert reason in bad.reason


def test_a_reserved_rate_is_not_taken_for_another():
    data = bytearray(Open(HOST, DISK).encode())
    data[1] = 3
    assert hear(sasx.frame(bytes(data), address_frame=True)) == [
        sasx.BadFrame("the OPEN has the reserved rate code 3h")
    ]


def test_smp_requests_are_described():
    assert smp.discover(3) == bytes([0x40, 0x10, 0xFF, 2, 0, 0, 0, 0, 0, 3, 0, 0])
    write = smp.describe(smp.configure_route(2, 300, DISK))
    assert write.title == "CONFIGURE ROUTE INFORMATION request"
    assert (write["phy"], write["index"], write["routed address"]) == ("2", "300", f"{DISK:016x}")
    assert smp.phy_control(1, "hard reset")[9:11] == bytes([1, 2])
    with pytest.raises(KeyError):
        write["colour"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Open(-1, DISK), "source is -1"),
        (lambda: Open(HOST, 1 << 64), "no 64-bit SAS address"),
        (lambda: Open(HOST, DISK, "sata"), "use one of smp, ssp, stp"),
        (lambda: Open(HOST, DISK, rate=float("nan")), "use one of 1.5, 3, 6, 12"),
        (lambda: Open(HOST, DISK, tag=1 << 16), "tag is 65536, and must be 0 to 65535"),
        (lambda: Identify(HOST, device_type=8), "device_type is 8"),
        (lambda: sasx.decode_address_frame(bytes(27)), "27 bytes"),
        (lambda: sasx.frame(b"odd"), "whole dwords"),
        (lambda: sasx.primitive("CLOSE"), r"use one of CLOSE \(CLEAR AFFILIATION\), CLOSE"),
        (lambda: sasx.Receiver().push(Dword(1 << 32)), "a dword is 4294967296"),
        (lambda: smp.discover(256), "phy is 256"),
        (lambda: smp.phy_control(0, "melt"), "LINK RESET"),
        (lambda: smp.describe(b""), "0 bytes"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sasx.InputError, match=message):
        call()
