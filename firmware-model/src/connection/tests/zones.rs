//! Zoning: the check, byte 20, crossings, broadcasts, and changes that take long.

use sasx_protocol::smp::{Form, Request, ZoneLock, ZoneRequest};
use sasx_protocol::{CoreOption, ZoneGroupCount};

use super::smp::{smp, to_smp_target};
use super::*;
use crate::ZoneSettings;

const VIOLATION: Primitive = Primitive::OpenReject(Reject::ZoneViolation);
const SES: Primitive = Primitive::Broadcast(Broadcast::Ses);
/// The group of each phy. Group 8 reaches group 9, and is a manager.
const GROUPS: [u8; 6] = [8, 8, 9, 10, 11, 11];

fn zoned() -> Script {
    let mut values = ZoneSettings::new(6, ZoneGroupCount::Of128);
    values.enabled = true;
    (values.phys.iter_mut().zip(GROUPS)).for_each(|(phy, group)| phy.group = group);
    values.permissions.set(8, 9, true);
    values.permissions.set(8, 2, true);
    let mut config = ExpanderConfig::new(SasAddress(OWN), 6, 0);
    (config.options, config.zoning) = (CoreOption::Zoning.into(), Some(values));
    let up = (0..6).fold(Script::of(config, strict()), Script::plug);
    up.wait(ALLOWANCE / 2).changed(&[0, 2]).wait(LONG)
}

fn claiming(open: Open, zone_group: u8) -> Open {
    Open { zone_group, ..open }
}

fn lock(inactivity_limit: u16) -> Vec<u8> {
    let lock = ZoneLock {
        inactivity_limit,
        ..ZoneLock::default()
    };
    ZoneRequest::Lock(lock).encode()
}

impl Script {
    /// The core answers as the model would, and closes.
    fn serve(self, request: &[u8]) -> Self {
        let response = self.answer(request);
        self.ask(request).respond(&response)
    }
}

#[test]
fn only_permitted_groups_are_connected() {
    zoned().connect(0, 2).passes();
    zoned().rx(0, open(0, 3)).tx(0, VIOLATION).ends_idle();
    (zoned().rx(0, open(0, 3)).tx(3, open(0, 3))).breaks(Rule::Routing, 0);
    (zoned().rx(0, open(0, 2)).tx(0, VIOLATION)).breaks(Rule::Routing, 0);
    (zoned().rx(0, open(0, 3)).tx(0, RETRY)).breaks(Rule::Routing, 0);
    let locked = || zoned().serve(&lock(0)).wait(LONG).rx(0, open(0, 3));
    locked().tx(0, RETRY).ends_idle();
    locked().tx(0, VIOLATION).breaks(Rule::Routing, 0);
}

#[test]
fn a_claimed_group_is_ignored_and_cleared() {
    let forged = claiming(open(3, 2), 1);
    zoned().rx(3, forged).tx(3, VIOLATION).ends_idle();
    let asked = || zoned().rx(0, claiming(open(0, 2), 1));
    asked().forward(0, 2, open(0, 2)).passes();
    for group in [1, 8] {
        let kept = asked().forward(0, 2, claiming(open(0, 2), group));
        assert!(kept.verdict().is_some(), "{group}");
    }
}

#[test]
fn a_crossing_does_not_reverse_the_path() {
    // The winner leads back to the loser's source, but only a reversed path could take it there.
    let loser = Open {
        source: SasAddress(77),
        ..open(0, 2)
    };
    let winner = Open {
        destination: loser.source,
        ..waited(open(2, 0), 100)
    };
    let crossed = |script: Script| script.rx(0, loser).forward(0, 2, loser).rx(2, winner);
    crossed(Script::new()).forward(2, 0, winner).passes();
    crossed(zoned()).tx(0, winner).breaks(Rule::Routing, 2);
}

#[test]
fn a_broadcast_reaches_its_groups_and_no_others() {
    let heard = || zoned().rx(0, SES);
    heard().tx(2, SES).ends_idle();
    heard().breaks(Rule::Broadcast, 2);
    heard().tx(3, SES).breaks(Rule::Broadcast, 3);
    let lost = || zoned().link(2, None);
    lost().changed(&[1]).ends_idle();
    lost().breaks(Rule::Broadcast, 0);
    lost().changed(&[0, 4]).breaks(Rule::Broadcast, 4);
}

#[test]
fn a_requester_is_who_its_own_open_and_phy_say() {
    let discover = Request::Discover { phy: 2 }.encode(Form::Long);
    let (seen, hidden) = (zoned().answer(&discover), [0x41, 0x10, 0x16, 0]);
    let asked = || {
        let forged = claiming(to_smp_target(3), 1);
        zoned().rx(3, forged).tx(3, ACCEPT).rx(3, smp(&discover))
    };
    (asked().tx(3, smp(&hidden)).tx(3, CLOSE).rx(3, CLOSE)).ends_idle();
    asked().tx(3, smp(&seen)).breaks(Rule::Smp, 3);
}

#[test]
fn a_slow_request_has_its_time_and_either_state_meanwhile() {
    let response = zoned().answer(&lock(0));
    let work = Timing::smp_work(zoned().model().config(), &lock(0));
    let working = || zoned().ask(&lock(0)).wait(work - LONG);
    for reject in [VIOLATION, RETRY] {
        (working().rx(3, open(3, 2)).tx(3, reject).respond(&response)).ends_idle();
    }
    working().wait(LONG).breaks(Rule::Smp, 0);
}

#[test]
fn a_lock_runs_out_within_a_few_milliseconds_of_its_limit() {
    let refused = |after_ms: u64, reject| {
        let locked = zoned()
            .serve(&lock(1))
            .wait(after_ms * 1000 * CLOCKS_PER_US);
        locked.rx(0, open(0, 3)).tx(0, reject).verdict()
    };
    let wrong = Some((Rule::Routing, 0));
    assert_eq!([refused(98, RETRY), refused(98, VIOLATION)], [None, wrong]);
    assert_eq!([refused(100, RETRY), refused(100, VIOLATION)], [None, None]);
    assert_eq!(
        [refused(103, RETRY), refused(103, VIOLATION)],
        [wrong, None]
    );
}

#[test]
fn the_model_goes_back_if_the_holder_was_just_in_time() {
    let unlock = ZoneRequest::Unlock {
        activate_required: false,
    };
    let late = |after_ms: u64| {
        let locked = zoned()
            .serve(&lock(1))
            .wait(after_ms * 1000 * CLOCKS_PER_US);
        locked
            .ask(&unlock.encode())
            .respond(&[0x41, 0x88, 0, 0])
            .verdict()
    };
    assert_eq!([late(100), late(103)], [None, Some((Rule::Smp, 0))]);
}
