use sasx_protocol::{Broadcast, Primitive};

use crate::rig::*;

const SES: Primitive = Primitive::Broadcast(Broadcast::Ses);

#[test]
fn a_design_may_send_broadcasts_of_its_own() {
    let ses = |rig| {
        [0, 2, 3, 4, 5]
            .into_iter()
            .fold(rig, |rig: Rig, phy| rig.tx(phy, SES))
    };
    is_a_choice(SASX, "broadcast", 0, ses);
    is_a_choice(
        "[profile]\nown_broadcasts = ['expander']",
        "broadcast",
        0,
        ses,
    );
    ses(Rig::new("[profile]\nown_broadcasts = ['ses']")).passes();
}

#[test]
fn change_needs_a_cause() {
    Rig::new("")
        .wait(FIRMWARE)
        .tx(2, CHANGE)
        .breaks("broadcast", 2, "does not owe");
}

#[test]
fn a_broadcast_may_use_every_phy_of_a_port_but_never_goes_back() {
    let passed_on = |rig: Rig| rig.rx(2, CHANGE).changed(&[0, 3, 4, 5]);
    is_a_choice(SASX, "broadcast", 1, |rig| passed_on(rig).tx(1, CHANGE));
    passed_on(Rig::new(""))
        .tx(2, CHANGE)
        .breaks("broadcast", 2, "back to the port");
    (Rig::new("").rx(2, CHANGE).changed(&[0, 3, 5])).breaks("broadcast", 4, "still owes");
}

#[test]
fn firmware_may_be_what_tells_of_a_lost_link() {
    let lost = |rig: Rig| rig.link(2, false).wait(100 * CLOCKS_PER_US);
    is_a_choice(SASX, "broadcast", 0, |rig| lost(rig).changed(&[0, 3, 4, 5]));
    let partly = lost(Rig::new(""))
        .changed(&[3, 4, 5])
        .notes("phys 0-1 still owe");
    partly
        .wait(FIRMWARE)
        .breaks("broadcast", 0, "still owes BROADCAST (change)");
}
