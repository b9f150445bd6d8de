use sasx_protocol::{Deframer, Notify};

use super::*;
use crate::PhySet;

const NOTIFY: Dword = Dword::Primitive(Primitive::Notify(Notify::EnableSpinup).dword());

fn extended(mut cable: Cable) -> Cable {
    cable.0.set_extended(EXPANDER);
    cable
}

#[test]
fn aip_is_three_of_a_kind_with_three_dwords_between() {
    let (aip, other) = (AIP.into(), Primitive::Aip(Aip::WaitingOnPartial).into());
    let cases: [(&[Dword], _); 6] = [
        (&[aip, ALIGN, aip, aip, IDLE, IDLE, IDLE, other], None),
        (&[aip, IDLE], Some(LinkFault::AipCutShort(1))),
        (&[aip, aip, other], Some(LinkFault::AipCutShort(2))),
        (&[aip, aip, aip, aip], Some(LinkFault::AipTooSoon)),
        (
            &[aip, aip, aip, IDLE, ALIGN, IDLE, aip],
            Some(LinkFault::AipTooSoon),
        ),
        (
            &[aip, aip, Primitive::OpenAccept.into()],
            Some(LinkFault::AipCutShort(2)),
        ),
    ];
    for (dwords, fault) in cases {
        let asked = extended(Cable::identified()).open(DEVICE, 1, Rate::G3);
        assert_eq!(asked.dwords(EXPANDER, dwords).1, fault, "{dwords:?}");
    }
    let relayed = extended(Cable::connected(Rate::G3)).dwords(EXPANDER, &[aip, IDLE]);
    assert_eq!(relayed.1, None);
}

#[test]
fn three_aligns_lie_between_two_notifys() {
    let spaced = |aligns| {
        let dwords = [&[NOTIFY][..], &vec![ALIGN; aligns], &[IDLE, NOTIFY]].concat();
        extended(Cable::identified()).dwords(EXPANDER, &dwords).1
    };
    assert_eq!(spaced(3), None);
    assert_eq!(spaced(2), Some(LinkFault::NotifyTooSoon));
}

#[test]
fn six_idle_dwords_follow_break_reply() {
    let rested = |idles| {
        let offer = Identify {
            capabilities: 1,
            ..Identify::default()
        };
        let identify = AddressFrame::Identify(offer).to_wire();
        let senders = [Sender::Expander, Sender::EndDevice];
        extended(Cable(LinkChecker::new(Rate::G3, senders), None))
            .dwords(EXPANDER, &identify)
            .dwords(DEVICE, &identify)
            .send(DEVICE, Primitive::Break)
            .send(EXPANDER, Primitive::BreakReply)
            .dwords(EXPANDER, &vec![IDLE; idles])
            .send(EXPANDER, CHANGE)
            .1
    };
    assert_eq!(rested(6), None);
    assert_eq!(rested(5), Some(LinkFault::NoIdleAfterBreak(CHANGE.into())));
}

/// Three phys, of which the last is down, send an ALIGN every 10 clocks for 7.5 ms of 1,000 clocks.
/// NOTIFY replaces those at the given clocks. Gives the first fault, with its clock and phy.
fn spinups(interval_ms: u16, notifies: &[(u64, u8)]) -> Option<(u64, u8, LinkFault)> {
    let mut checker = SpinupChecker::new(0, 3, interval_ms, 1);
    for now in 0..7500 {
        checker.advance(now, || PhySet::from_iter([0, 1]));
        for phy in (0..3).filter(|_| now % 10 == 0) {
            let is_notify = notifies.contains(&(now, phy));
            if let Err(fault) = checker.observe(phy, if is_notify { NOTIFY } else { ALIGN }) {
                return Some((now, phy, fault));
            }
        }
    }
    None
}

#[test]
fn each_turn_brings_one_notify() {
    let good = [(1010, 0), (3050, 1), (7000, 0)];
    let with = |extra| spinups(2, &[&good[..], &[extra]].concat());
    let stray = |now, phy| Some((now, phy, LinkFault::NotifyOutOfTurn(NOTIFY)));
    assert_eq!(spinups(2, &good), None);
    for (now, phy) in [(990, 0), (1020, 1), (1200, 0), (2000, 0), (5020, 2)] {
        assert_eq!(with((now, phy)), stray(now, phy));
    }
    let missing = |now, phy| Some((now, phy, LinkFault::NotifyMissing));
    assert_eq!(spinups(2, &good[..1]), missing(3050, 1));
    assert_eq!(spinups(2, &good[..2]), missing(7050, 0));
    assert_eq!(spinups(0, &[(1010, 0)]), missing(1050, 1));
    assert_eq!(spinups(0, &[(1010, 0), (1020, 1)]), missing(2050, 0));
}

#[test]
fn cjtpat_is_a_good_frame_with_the_published_crc() {
    let mut deframer = Deframer::new();
    let frame = (TestPattern::Cjtpat.dwords()).find_map(|dword| deframer.push(dword));
    let frame = frame.unwrap();
    let payload = frame.payload().unwrap();
    assert_eq!(payload[..6], [0x0100_0000, 0, 0, 0, 0, 0]);
    assert_eq!(sasx_protocol::crc::crc_dword(payload), 0x44ef_682e);
}

#[test]
fn a_pattern_may_start_late_but_has_no_gap() {
    let pattern = TestPattern::Train;
    let after = |lead_in| {
        let sent = vec![IDLE; lead_in].into_iter().chain(pattern.dwords());
        Vec::from_iter(sent.take(200))
    };
    assert_eq!(pattern.judge(&after(32)), Ok(()));
    assert_eq!(pattern.judge(&after(33)), Err(LinkFault::PatternMissing));
    let mut sent = after(1);
    sent.insert(65, ALIGN);
    let (at, sent_there, due) = (64, ALIGN, sent[1]);
    assert_eq!(
        pattern.judge(&sent),
        Err(LinkFault::PatternBroken {
            at,
            sent: sent_there,
            due
        })
    );
}
