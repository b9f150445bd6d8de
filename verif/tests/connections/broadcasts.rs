//! Broadcasts, and the change counts.

use sasx_protocol::smp::{Request, Response};
use sasx_protocol::{Broadcast, Dword, Primitive, Rate};
use sasx_verif::wire::Heard;

use crate::rig::*;

/// Two wide ports, on phys 0-1 and 2-4, and narrow ones on phys 5 and 6.
const PORT_OF_PHY: [usize; 7] = [0, 0, 1, 1, 1, 2, 3];

fn ports() -> Rig {
    Rig::cabled(&PORT_OF_PHY.map(|device| (device, Rate::G12)))
}

/// Waits a while, and gives how many broadcasts of this kind each port got. None may get another.
fn received(rig: &mut Rig, kind: Broadcast) -> [usize; 4] {
    rig.wait(300);
    let mut counts = [0; 4];
    for (phy, port) in PORT_OF_PHY.into_iter().enumerate() {
        for heard in rig.heard(phy) {
            if let Heard::Primitive(Primitive::Broadcast(other)) = heard {
                assert_eq!(other, kind);
                counts[port] += 1;
            }
        }
    }
    counts
}

/// The expander's change count, and that of a phy.
fn change_counts(rig: &mut Rig, phy: u8) -> (u16, u8) {
    match rig.manage(6, Request::Discover { phy }) {
        Response::Discover(info) => (info.change_count, info.phy_change_count),
        other => panic!("{other:?}"),
    }
}

#[test]
fn each_kind_is_forwarded_once_to_each_other_port_and_moves_no_count() {
    let mut rig = ports();
    let before = change_counts(&mut rig, 1);
    for &kind in Broadcast::ALL {
        rig.say(1, Primitive::Broadcast(kind));
        assert_eq!(received(&mut rig, kind), [0, 1, 1, 1]);
    }
    assert_eq!(change_counts(&mut rig, 1), before);
}

#[test]
fn a_broadcast_takes_a_free_phy_or_waits_for_the_connection_to_end() {
    let mut rig = ports();
    rig.join(5, 2);
    for _ in 0..2 {
        rig.say(0, Primitive::Broadcast(Broadcast::Ses));
        assert_eq!(received(&mut rig, Broadcast::Ses), [0, 1, 0, 1]);
    }
    rig.talk_and_close(5, 2);
    assert_eq!(received(&mut rig, Broadcast::Ses), [0, 0, 1, 0]);
}

#[test]
fn a_link_going_down_or_up_originates_a_change_and_counts() {
    let mut rig = ports();
    let (expander, phy) = change_counts(&mut rig, 3);
    let (_, bystander) = change_counts(&mut rig, 4);
    let cable = rig.cable(3);
    rig.pull(cable);
    assert_eq!(received(&mut rig, Broadcast::Change), [1, 0, 1, 1]);
    assert_eq!(change_counts(&mut rig, 3), (expander + 1, phy + 1));
    rig.plug(cable);
    assert_eq!(received(&mut rig, Broadcast::Change), [1, 0, 1, 1]);
    assert_eq!(change_counts(&mut rig, 3), (expander + 2, phy + 2));
    assert_eq!(change_counts(&mut rig, 4).1, bystander);
}

#[test]
fn a_broadcast_counts_again_only_after_six_other_dwords_of_any_kind() {
    let [ses, change] = [Broadcast::Ses, Broadcast::Change].map(Primitive::Broadcast);
    let mut rig = ports();
    rig.at(5).unruly = true;
    rig.reset_links([5]);
    for (gap, times) in [(1, 1), (5, 1), (6, 2)] {
        // Long enough for the first to have gone out, so that two would not be merged.
        let mut dwords = vec![Dword::from(ses); 200];
        dwords.push(change.into());
        dwords.extend(vec![Dword::Data(0); gap - 1]);
        dwords.extend([Dword::from(ses); 3]);
        rig.at(5).tx.send(dwords);
        rig.wait(200);
        assert_eq!(received(&mut rig, Broadcast::Ses), [times, times, 0, times]);
    }
}
