use sasx_protocol::{Identify, SasAddress};

use crate::rig::*;

fn sending(profile: &str, copies: usize, change: impl Fn(&mut Identify)) -> Rig {
    let rig = Rig::reset(profile).link(2, true);
    let mut own = rig.model.identify(2);
    change(&mut own);
    (0..copies).fold(rig.rx(2, device(2)), |rig, _| rig.tx(2, own))
}

#[test]
fn identify_may_be_sent_three_times() {
    let three = "[profile]\nidentify_copies = 3";
    sending("", 3, |_| {}).passes();
    sending(three, 3, |_| {}).passes();
    sending("", 4, |_| {}).breaks("identify", 2, "4 times, where at most 3");
    sending(SASX, 2, |_| {}).breaks("identify", 2, "2 times, where at most 1");
    sending(three, 1, |_| {}).breaks("identify", 2, "were 1, where 3 is due");
}

#[test]
fn the_copies_are_alike_and_come_together() {
    let rig = sending("", 1, |_| {});
    let own = rig.model.identify(2);
    let other = rig.clone().tx(2, Identify { reason: 1, ..own });
    other.breaks("identify", 2, "\"reason\" is 1 where 0 is due");
    rig.wait(HARDWARE)
        .tx(2, own)
        .breaks("identify", 2, "while it is idle");
}

#[test]
fn an_open_that_comes_between_the_copies_may_be_heard_or_not() {
    let rig = sending("", 1, |_| {});
    let own = rig.model.identify(2);
    let early = rig.rx(2, open_to(2, NOWHERE)).tx(2, own).tx(2, own);
    early.clone().tx(2, NO_DESTINATION).passes();
    early.passes();
}

#[test]
fn the_free_fields_are_judged_only_by_a_profile() {
    let habits: [Change<Identify>; 5] = [
        (|own| own.reason = 1, "\"reason\" is 1 where 0 is due"),
        (
            |own| own.device_name = SasAddress::ZERO,
            "\"device name\" is 0000000000000000",
        ),
        (|own| own.capabilities = 1, "\"BREAK_REPLY bit\" is 1"),
        (
            |own| own.initiator = 0x0a,
            "is 0ah (SMP, SSP) where 00h (none)",
        ),
        (|own| own.target |= 0x08, "\"target byte\""),
    ];
    for (habit, words) in habits {
        sending("", 1, habit).passes();
        sending(SASX, 1, habit).breaks("identify", 2, words);
    }
    let named = "[profile]\ndevice_name = '0000000000000777'";
    sending(named, 1, |own| own.device_name.0 = 0x777).passes();
    sending(named, 1, |_| {}).breaks("identify", 2, "where 0000000000000777 is due");
    sending("[profile]\nbreak_reply = true", 1, |_| {}).breaks("identify", 2, "BREAK_REPLY");
}

#[test]
fn the_other_fields_are_always_judged() {
    let faults: [Change<Identify>; 4] = [
        (|own| own.phy = 1, "\"phy identifier\" is 1 where 2 is due"),
        (
            |own| own.address.0 += 1,
            "\"SAS address\" is 0000000000000101",
        ),
        (|own| own.device_type = 1, "\"device type\""),
        (|own| own.target = 0, "where 02h (SMP) is due"),
    ];
    for (fault, words) in faults {
        sending("", 3, fault).breaks("identify", 2, words);
    }
}

#[test]
fn identify_may_wait_for_firmware_and_the_link_is_unused_until_then() {
    let plugged = |profile| {
        let rig = Rig::new(profile).link(2, false).changed(&[0, 3, 4, 5]);
        rig.link(2, true).rx(2, device(2)).wait(100 * CLOCKS_PER_US)
    };
    let own = plugged("").model.identify(2);
    let refused = plugged("").rx(0, open(0, 2)).tx(0, NO_DESTINATION);
    refused.tx(2, own).changed(&[0, 3, 4, 5]).passes();
    plugged(SASX).first_breaks("identify", 2);
    plugged("")
        .wait(FIRMWARE)
        .breaks("identify", 2, "sent no IDENTIFY");
}

#[test]
fn a_copy_of_identify_may_lie_ahead_of_open_accept() {
    let accepted = |copies: usize| {
        let plugged = Rig::new("").link(3, false).link(3, true);
        let own = plugged.model.identify(3);
        let met = plugged.rx(3, device(3)).tx(3, own).changed(&[0, 2, 4, 5]);
        let answered = met.rx(3, open(3, 2)).tx(2, open(3, 2)).rx(2, ACCEPT);
        let repeated = (1..copies).fold(answered, |rig, _| rig.tx(3, own));
        repeated.tx(3, ACCEPT)
    };
    accepted(3).passes();
    accepted(4).first_breaks("identify", 3);
}

/// Phy 3 has a new link and has heard its neighbour, long after any other change.
fn half_identified(profile: &str) -> Rig {
    let pulled = Rig::new(profile).link(3, false).changed(&[0, 2, 4, 5]);
    pulled.wait(FIRMWARE).link(3, true).rx(3, device(3))
}

#[test]
fn a_new_link_may_be_broadcast_while_its_identify_is_still_in_the_queue() {
    let told = |phys: &[u8]| {
        let rig = half_identified("").changed(phys);
        let own = rig.model.identify(3);
        rig.tx(3, own).wait(FIRMWARE)
    };
    told(&[0, 2, 4, 5]).passes();
    told(&[0, 2, 5]).breaks("broadcast", 4, "still owes");
}

#[test]
fn a_request_may_be_broken_for_a_link_that_was_lost_with_its_identify_in_the_queue() {
    let broken = |to: u8| {
        let asked = half_identified("").rx(2, open(2, to)).link(3, false);
        asked.tx(2, ON_DEVICE).tx(2, BREAK).rx(2, BREAK)
    };
    broken(3).passes();
    broken(4).first_breaks("break", 2);
}
