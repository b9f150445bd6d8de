//! PHY TEST FUNCTION.

use sasx_protocol::smp::{FunctionResult, PhyTest, TestFunction, TestPattern};

use crate::expander::Expander;
use crate::expander::functions::checks::require;
use crate::expander::zoning::Requester;

/// Only the first byte of a dword can be a control character.
const FIRST_BYTES: u8 = 0x88;

pub(super) fn start_or_stop(
    expander: &mut Expander,
    from: Requester,
    test: PhyTest,
) -> Result<(), FunctionResult> {
    expander.check_phy(test.phy)?;
    expander.check_may_manage(from)?;
    expander.check_change_count(test.expected_change_count)?;
    match test.function {
        TestFunction::START => {
            let is_free = expander.extended.test.is_none();
            require(is_free, FunctionResult::PHY_TEST_IN_PROGRESS)?;
            let is_possible = test.phy != from.phy && can_send(expander, &test);
            require(is_possible, FunctionResult::FAILED)?;
            expander.disable(test.phy);
            expander.extended.test = Some(test);
        }
        TestFunction::STOP if expander.is_under_test(test.phy) => {
            expander.extended.test = None;
            expander.link_reset(test.phy);
        }
        TestFunction::STOP => {}
        _ => return Err(FunctionResult::UNKNOWN_PHY_TEST_FUNCTION),
    }
    Ok(())
}

fn can_send(expander: &Expander, test: &PhyTest) -> bool {
    let fastest = expander.config.hardware_max_rate();
    let has_rate = test.rate.link_rate().is_some_and(|rate| rate <= fastest);
    let has_pattern = match test.pattern {
        TestPattern::TWO_DWORDS => test.control_characters & !FIRST_BYTES == 0,
        pattern => TestPattern::ALL.contains(&pattern),
    };
    has_rate && has_pattern && !test.sata
}
