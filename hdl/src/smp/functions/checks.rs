//! The checks that several functions make.

use super::answer::{Answer, CHANGE_COUNT, LENGTH, change_count};
use crate::smp::bus::{Item, Sink};
use crate::smp::engine::{Operand, request};
use crate::smp::zoning::ports::ZoneInput;
use sasx_protocol::smp::{FunctionResult, RoutingAttribute};

/// Where most requests and responses have their phy, and those for routes their index.
pub const PHY: usize = 9;
pub const ROUTE_INDEX: usize = 6;

impl Answer<'_> {
    /// Exactly this many dwords follow the request's header, whatever that says.
    pub fn require_frame_dwords(&mut self, dwords: usize) {
        let wrong = FunctionResult::INVALID_FRAME_LENGTH;
        let position = (dwords + 1).to_le_bytes()[0];
        self.refuse_if(Item::CrcPosition.is_not(position), wrong);
        // A byte cannot tell the shortest request from the longest.
        if position == 1 {
            let is_longest = Item::LongestRequest.is_set();
            self.refuse_if(if dwords == 0 { is_longest } else { !is_longest }, wrong);
        }
    }

    /// This many dwords follow the header, and it says so.
    pub fn require_length(&mut self, dwords: u8) {
        self.require_frame_dwords(dwords.into());
        let stated = request(LENGTH);
        self.refuse_if(stated.is_not(dwords), FunctionResult::INVALID_FRAME_LENGTH);
    }

    /// The same, but the header may say zero, as it did in SAS-1.1.
    pub fn require_length_or_zero(&mut self, dwords: u8) {
        if dwords == 0 {
            return self.require_length(dwords);
        }
        self.require_frame_dwords(dwords.into());
        let wrong = self.refusal(FunctionResult::INVALID_FRAME_LENGTH);
        let stated = request(LENGTH);
        self.when(stated.is_set(), |p| p.jump_if(stated.is_not(dwords), wrong));
    }

    /// The header says how many dwords follow it, and that is `least` or more, which is not zero.
    pub fn require_length_from(&mut self, least: u8) {
        let wrong = FunctionResult::INVALID_FRAME_LENGTH;
        self.refuse_if(request(LENGTH).is_below(least), wrong);
        self.add(1).store(Sink::Scratch);
        self.refuse_if(Item::CrcPosition.is_not(Item::Scratch), wrong);
    }

    /// The phy in byte `offset` exists, and zoning does not hide it. Selects it.
    pub fn require_phy(&mut self, offset: usize) {
        self.require_any_phy(offset);
        if self.build.features.zoning() {
            self.refuse_if(ZoneInput::Hidden.is_set(), FunctionResult::PHY_VACANT);
        }
    }

    /// Zoning is not enabled, or the requester is a zone manager.
    pub fn require_manager(&mut self) {
        if self.build.features.zoning() {
            self.refuse_if(ZoneInput::MayManage.is(0), FunctionResult::ZONE_VIOLATION);
        }
    }

    /// The phy in byte `offset` exists. Selects it.
    pub fn require_any_phy(&mut self, offset: usize) {
        self.load(request(offset)).store(Sink::Phy);
        let is_missing = Item::LastPhy.is_below(request(offset));
        self.refuse_if(is_missing, FunctionResult::PHY_DOES_NOT_EXIST);
    }

    /// The selected phy has the route index that the request names. Selects that entry.
    pub fn require_route_index(&mut self) {
        let missing = self.refusal(FunctionResult::INDEX_DOES_NOT_EXIST);
        let (high, low) = (request(ROUTE_INDEX), request(ROUTE_INDEX + 1));
        let [last_high, last_low] = (self.build.route_indexes - 1).to_be_bytes();
        self.copy([high, low], Sink::RouteIndex);
        self.jump_if(high.is_above(last_high), missing);
        self.when(high.is(last_high), |p| {
            p.jump_if(low.is_above(last_low), missing);
        });
        let table = RoutingAttribute::Table as u8;
        self.jump_if(Item::RoutingAttribute.is_not(table), missing);
    }

    /// The request expects the present expander change count, or none.
    pub fn require_change_count(&mut self) {
        let stale = self.refusal(FunctionResult::INVALID_CHANGE_COUNT);
        let expected = [request(CHANGE_COUNT), request(CHANGE_COUNT + 1)];
        let passed = self.label();
        self.when(expected[0].is(0), |p| p.jump_if(expected[1].is(0), passed));
        for (expected, present) in expected.into_iter().zip(change_count()) {
            self.jump_if(expected.is_not(present), stale);
        }
        self.place(passed);
    }
}
