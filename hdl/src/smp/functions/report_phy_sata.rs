//! REPORT PHY SATA. The core has no STP/SATA bridge.

use super::Answer;
use super::checks::PHY;
use sasx_protocol::smp::FunctionResult;

pub fn describe(p: &mut Answer) {
    p.require_length_or_zero(2);
    p.require_phy(PHY);
    p.conclude(FunctionResult::PHY_DOES_NOT_SUPPORT_SATA);
}
