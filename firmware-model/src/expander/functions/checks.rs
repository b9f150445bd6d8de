//! The checks that several functions make.

use sasx_protocol::smp::FunctionResult;

use crate::expander::Expander;
use crate::expander::zoning::Requester;

impl Expander {
    pub(super) fn check_phy_exists(&self, phy: u8) -> Result<(), FunctionResult> {
        require(
            phy < self.config.visible_phys(),
            FunctionResult::PHY_DOES_NOT_EXIST,
        )
    }

    pub(super) fn check_phy(&self, phy: u8) -> Result<(), FunctionResult> {
        self.check_phy_exists(phy)?;
        require(
            !self.config.vacant.contains(phy),
            FunctionResult::PHY_VACANT,
        )
    }

    /// A phy that zoning hides from a requester is as good as vacant.
    pub(super) fn check_phy_seen(&self, phy: u8, from: Requester) -> Result<(), FunctionResult> {
        self.check_phy(phy)?;
        require(!self.hides(phy, from), FunctionResult::PHY_VACANT)
    }

    pub(super) fn check_may_manage(&self, from: Requester) -> Result<(), FunctionResult> {
        let is_allowed = !self.is_zoning_enabled() || self.is_manager(from);
        require(is_allowed, FunctionResult::ZONE_VIOLATION)
    }

    pub(super) fn check_change_count(&self, expected: u16) -> Result<(), FunctionResult> {
        let current = expected == 0 || expected == self.change_count;
        require(current, FunctionResult::INVALID_CHANGE_COUNT)
    }
}

pub(super) fn require(condition: bool, otherwise: FunctionResult) -> Result<(), FunctionResult> {
    condition.then_some(()).ok_or(otherwise)
}
