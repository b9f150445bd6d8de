use sasx_protocol::smp::{PhyInfo, Request, Response, RouteEntry};
use sasx_protocol::{Identify, Open, Primitive, Protocol, Rate, Reject, SasAddress};

use crate::rig::*;
use crate::smp::general;

const ENCLOSURE: SasAddress = SasAddress(0xfe);
const NONE: &str = "[profile]\ninner_devices = []";

fn visit(rig: Rig, address: SasAddress) -> Rig {
    let connected = rig.rx(0, open_to(0, address)).tx(0, ACCEPT);
    (connected.tx(0, Primitive::Ack).tx(0, &[6, 0, 0, 0][..])).hang_up(0)
}

fn call(rig: Rig, phy: u8, open: Open) -> Rig {
    let connected = rig.tx(phy, open).rx(phy, ACCEPT);
    connected.tx(phy, &[0x40, 0, 0, 0][..]).hang_up(phy)
}

#[test]
fn an_enclosure_target_may_take_and_make_connections() {
    let back = Open {
        initiator: false,
        ..Open::new(ENCLOSURE, address(0), Protocol::Ssp, Rate::G6)
    };
    is_a_choice(NONE, "routing", 0, |rig| visit(rig, ENCLOSURE));
    is_a_choice(NONE, "open-contents", 1, |rig| call(rig, 1, back));
    let known = visit(Rig::new(""), ENCLOSURE).notes("as 00000000000000fe");
    call(known.clone(), 1, back).passes();
    known
        .clone()
        .rx(2, open_to(2, ENCLOSURE))
        .tx(2, RETRY)
        .passes();
    call(known.clone(), 2, back).breaks("routing", 2, "own OPEN");
    (known.rx(2, open_to(2, ENCLOSURE)).tx(2, NO_DESTINATION)).first_breaks("routing", 2);
}

#[test]
fn it_may_refuse_another_protocol_before_it_has_shown_itself() {
    let refused = |rig: Rig, protocol| {
        let open = Open::new(address(0), ENCLOSURE, protocol, Rate::G6);
        rig.rx(0, open)
            .tx(0, Primitive::OpenReject(Reject::ProtocolNotSupported))
    };
    is_a_choice(NONE, "routing", 0, |rig| refused(rig, Protocol::Stp));
    refused(Rig::new(""), Protocol::Ssp).first_breaks("routing", 0);
}

#[test]
fn it_goes_before_a_route_entry() {
    let routed = |mut rig: Rig| {
        let entry = RouteEntry::to(ENCLOSURE);
        (rig.judge.change(|model| model.write_route(5, 0, entry))).unwrap();
        rig.wait(HARDWARE)
    };
    is_a_choice(NONE, "routing", 0, |rig| visit(routed(rig), ENCLOSURE));
    let from_behind = Open::new(address(5), ENCLOSURE, Protocol::Stp, Rate::G6);
    is_a_choice(NONE, "routing", 5, |rig| {
        let refusal = Primitive::OpenReject(Reject::ProtocolNotSupported);
        routed(rig).rx(5, from_behind).tx(5, refusal)
    });
}

#[test]
fn not_every_address_is_taken_for_one() {
    visit(visit(Rig::new(""), ENCLOSURE), NOWHERE).breaks("routing", 0, "0000000000000999");
    visit(Rig::new(""), address(2)).breaks("routing", 0, "direct routing to phy 2");
    let named = || Rig::new("[profile]\ninner_devices = ['00000000000000fe']");
    visit(named(), ENCLOSURE).passes();
    visit(named(), NOWHERE).first_breaks("routing", 0);
}

#[test]
fn discover_may_show_it_on_a_phy_that_has_no_pins() {
    let more = |rig| general(rig, |it| it.phys = PHYS + 1);
    is_a_choice(NONE, "smp", 0, more);
    let shown = |rig: Rig| {
        rig.smp(Request::Discover { phy: PHYS }, |response| {
            let mut info = PhyInfo::default();
            (info.phy, info.address, info.virtual_phy) = (PHYS, OWN, true);
            (info.attached_device_type, info.attached_address) = (1, ENCLOSURE);
            *response = Response::Discover(info);
        })
    };
    let rig = visit(shown(more(Rig::new(""))), ENCLOSURE);
    assert_eq!(rig.judge.notes(), [""; 0]);
    rig.passes();
    shown(general(Rig::new(""), |_| {})).breaks("smp", 0, "PHY DOES NOT EXIST is due");
}

#[test]
fn the_own_address_takes_ssp_only_if_identify_said_so() {
    let with_ssp = |it: Identify| Identify { target: 0x0a, ..it };
    visit(Rig::with_identify("", with_ssp), OWN).passes();
    visit(Rig::new(""), OWN).breaks("routing", 0, "accepts only SMP");
}

#[test]
fn a_self_configuring_expander_sends_opens_and_has_tables_of_its_own() {
    let own = Open::new(OWN, address(5), Protocol::Smp, Rate::G6);
    is_a_choice("[profile]\nown_opens = false", "open-contents", 5, |rig| {
        call(rig, 5, own)
    });
    let rig = Rig::new("self_configuring = true").notes("filled by firmware");
    rig.clone().tx(5, own).tx(5, BREAK).rx(5, BREAK).passes();
    let far = open_to(2, NOWHERE);
    rig.clone().connect_with(2, 5, far).passes();
    rig.clone()
        .rx(2, far)
        .tx(2, RETRY)
        .wait(FIRMWARE)
        .changed(&[0, 2, 3, 4, 5])
        .passes();
    rig.clone()
        .connect_with(2, 3, far)
        .first_breaks("routing", 2);
    rig.rx(2, open(2, 3))
        .tx(2, RETRY)
        .breaks("routing", 2, "direct routing");
    Rig::new("")
        .rx(2, far)
        .tx(2, RETRY)
        .first_breaks("routing", 2);
}

#[test]
fn firmware_that_the_bench_shows_is_judged_too() {
    let mut rig = Rig::new("self_configuring = true");
    rig.judge.see_firmware();
    let plug = |rig: Rig, phy| {
        let own = rig.model.identify(phy);
        rig.tx(phy, own).rx(phy, device(phy))
    };
    let mut rig = (0..PHYS).fold(rig, plug).wait(HARDWARE);
    let far = open_to(2, NOWHERE);
    rig.clone()
        .connect_with(2, 5, far)
        .first_breaks("routing", 2);
    let entry = RouteEntry::to(NOWHERE);
    (rig.judge.change(|model| model.write_route(5, 0, entry))).unwrap();
    rig.connect_with(2, 5, far).passes();
}
