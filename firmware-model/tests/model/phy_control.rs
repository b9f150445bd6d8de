//! PHY CONTROL on one expander.

use sasx_model::{Action, LinkError, Profile};
use sasx_protocol::smp::NegotiatedRate;

use super::*;

fn control(expander: &mut Expander, control: PhyControl) -> u8 {
    ask(expander, Request::PhyControl(control)).result().0
}

/// The negotiated rate after an operation that is accepted.
fn after(expander: &mut Expander, phy: u8, what: PhyOperation) -> NegotiatedRate {
    assert_eq!(control(expander, operation(phy, what)), 0);
    phy_info(ask(expander, Request::Discover { phy })).negotiated_rate
}

#[test]
fn reset_in_progress_shows_only_on_a_phy_that_was_up() {
    for (reset, action) in [
        (PhyOperation::LINK_RESET, Action::LinkReset(2)),
        (PhyOperation::HARD_RESET, Action::HardReset(2)),
    ] {
        let mut expander = populated(config());
        assert_eq!(
            after(&mut expander, 2, reset),
            NegotiatedRate::RESET_IN_PROGRESS
        );
        assert_eq!(
            after(&mut expander, 2, reset),
            NegotiatedRate::RESET_IN_PROGRESS
        );
        assert_eq!(
            expander.take_actions(),
            [action, Action::BroadcastChange("0".parse().unwrap())]
        );
        assert_eq!(after(&mut expander, 3, reset), NegotiatedRate::UNKNOWN);
        expander.link_down(2);
        let info = phy_info(ask(&mut expander, Request::Discover { phy: 2 }));
        assert_eq!(info.negotiated_rate, NegotiatedRate::RESET_IN_PROGRESS);
        assert_eq!(
            (info.attached_address, info.change_count),
            (SasAddress::ZERO, 4)
        );
        expander.reset_timed_out(2);
        expander.reset_timed_out(0);
        assert_eq!(expander.phy(2).negotiated_rate(), NegotiatedRate::UNKNOWN);
        assert_eq!(expander.phy(0).negotiated_rate(), NegotiatedRate::G6);
    }
}

#[test]
fn a_disabled_phy_stays_down_until_it_is_reset() {
    let mut expander = populated(config());
    assert_eq!(
        after(&mut expander, 2, PhyOperation::DISABLE),
        NegotiatedRate::DISABLED
    );
    assert_eq!(expander.take_actions()[0], Action::Disable(2));
    attach(&mut expander, 2, Identify::END_DEVICE, DISK, Rate::G3);
    expander.count_error(2, LinkError::ResetProblem);
    assert_eq!(
        after(&mut expander, 2, PhyOperation::NOP),
        NegotiatedRate::DISABLED
    );
    assert_eq!(
        after(&mut expander, 2, PhyOperation::LINK_RESET),
        NegotiatedRate::UNKNOWN
    );
    expander.count_error(2, LinkError::SyncLost);
    assert_eq!(expander.phy(2).negotiated_rate(), NegotiatedRate::UNKNOWN);
    expander.count_error(2, LinkError::ResetProblem);
    assert_eq!(
        expander.phy(2).negotiated_rate(),
        NegotiatedRate::RESET_PROBLEM
    );
}

#[test]
fn each_operation_has_its_result() {
    let results = |profile, phy| {
        let mut config = config();
        config.profile = profile;
        let result = |code| {
            control(
                &mut populated(config.clone()),
                operation(phy, PhyOperation(code)),
            )
        };
        (0..=10).map(result).collect::<Vec<_>>()
    };
    assert_eq!(
        results(Profile::Core, 0),
        [0, 2, 2, 2, 0x13, 0, 2, 0x12, 0, 0, 0x13]
    );
    assert_eq!(
        results(Profile::Core, 2),
        [0, 0, 0, 0, 0x13, 0, 2, 0x12, 0, 0, 0x13]
    );
    assert_eq!(
        results(Profile::Sas2, 2),
        [0, 0, 0, 0, 0x13, 0, 2, 2, 0, 0, 0x13]
    );
    assert_eq!(
        results(Profile::Sas1Edge, 3),
        [0, 0, 0, 0, 0x13, 0, 2, 0, 0x13, 0x13, 0x13]
    );
}

#[test]
fn programmed_rates_and_the_timeout_are_stored_if_valid() {
    let mut expander = populated(config());
    let mut program = |min, max, timeout: Option<u8>| {
        let request = PhyControl {
            min_rate: NegotiatedRate(min),
            max_rate: NegotiatedRate(max),
            update_timeout: timeout.is_some(),
            partial_pathway_timeout: timeout.unwrap_or(1),
            ..operation(2, PhyOperation::NOP)
        };
        let result = control(&mut expander, request);
        let info = phy_info(ask(&mut expander, Request::Discover { phy: 2 }));
        assert_eq!(info.negotiated_rate, NegotiatedRate::G3);
        assert_eq!(
            info.partial_pathway_timeout,
            expander.phy(2).partial_pathway_timeout()
        );
        (
            result,
            info.programmed_min_rate.0,
            info.programmed_max_rate.0,
            info.partial_pathway_timeout,
        )
    };
    assert_eq!(program(0, 0xa, None), (0, 8, 0xa, 7));
    assert_eq!(program(0xa, 0, Some(15)), (0, 0xa, 0xa, 15));
    for (min, max) in [(0xb, 0), (0, 9), (7, 0xb), (8, 0xc)] {
        assert_eq!(program(min, max, Some(2)), (2, 0xa, 0xa, 15));
    }
}

#[test]
fn sas1_has_neither_reset_in_progress_nor_six_gbits() {
    let mut config = config();
    config.profile = Profile::Sas1Edge;
    let mut expander = populated(config);
    assert_eq!(
        after(&mut expander, 2, PhyOperation::LINK_RESET),
        NegotiatedRate::UNKNOWN
    );
    let limit = |max_rate| PhyControl {
        max_rate,
        ..operation(2, PhyOperation::NOP)
    };
    assert_eq!(control(&mut expander, limit(NegotiatedRate::G3)), 0);
    assert_eq!(control(&mut expander, limit(NegotiatedRate::G6)), 2);
}
