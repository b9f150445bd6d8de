//! Who may do what.

use super::memory::*;
use super::values::{SET, choose_password_dword, count_to};
use crate::smp::bus::{DWORD_BYTES, Item, Sink};
use crate::smp::engine::{Byte, Label, Operand, Program, request, requester};
use crate::smp::extension::Place;
use crate::smp::functions::answer::Answer;
use crate::smp::functions::identify::attached_address;
use crate::smp::zoning::ports::*;
use crate::zoning::Table;
use sasx_protocol::smp::FunctionResult;

/// The two bits of a SAVE field, or of one that names a set of values.
pub const TWO_BITS: u8 = 0b11;

/// The codes of a SAVE field.
mod save {
    pub const SHADOW: u8 = 0;
    pub const SAVED: u8 = 1;
    pub const BOTH_IF_OFFERED: u8 = 2;
}

pub fn jump_if_manager(p: &mut Program, label: Label) {
    p.when(ZoneInput::Enabled.is_set(), |p| {
        p.jump_if(ZoneInput::MayManage.is_set(), label);
    });
}

/// Jumps if any of `bytes` is not as it was kept from `kept` on.
pub fn jump_if_changed(
    p: &mut Program,
    bytes: impl IntoIterator<Item = Byte>,
    kept: Place,
    label: Label,
) {
    for (byte, kept) in bytes.into_iter().zip(kept.bytes::<8>()) {
        p.jump_if(byte.is_not(kept), label);
    }
}

/// Selects the phy that the request came by, and leaves its number in `COUNTER`.
pub fn select_requester(p: &mut Program, phys: u8) {
    let found = p.label();
    count_to(p, phys, |p| {
        p.load(COUNTER).store(Sink::Phy);
        p.jump_if(Item::CarriesRequest.is_set(), found);
    });
    p.place(found);
}

/// Does `body` for each dword of the password that starts at byte `first` of the request, with that
/// dword at the start of the window and its record chosen.
pub fn for_each_password_dword(p: &mut Program, first: usize, body: impl FnOnce(&mut Program)) {
    count_to(p, PASSWORD_DWORDS, |p| {
        choose_password_dword(p, COUNTER);
        p.load(COUNTER).add((first / DWORD_BYTES) as u8);
        p.look_from_accumulator();
        body(p);
    });
    p.look_from(0);
}

/// Jumps if the password from byte `first` is all FFh, which stands for a disabled one.
pub fn jump_if_disabled(p: &mut Program, first: usize, label: Label) {
    count_matches(p, first, [SET.into(); DWORD_BYTES]);
    p.jump_if(TEMPORARY.is(PASSWORD_DWORDS * DWORD_BYTES as u8), label);
}

/// Counts in `TEMPORARY` the bytes of a password that are as `expected`.
fn count_matches(p: &mut Program, first: usize, expected: [Byte; DWORD_BYTES]) {
    p.load(0).store(TEMPORARY);
    for_each_password_dword(p, first, |p| {
        for (lane, expected) in expected.into_iter().enumerate() {
            // Both ways take as long, so the time does not tell how much of a guess is right.
            let miss = |p: &mut Program| {
                p.load(TEMPORARY).add(0).store(TEMPORARY);
                p.load(0);
            };
            p.either(request(lane).is(expected), |p| p.increment(TEMPORARY), miss);
        }
    });
}

impl Answer<'_> {
    /// Someone is at the enclosure, or the password from byte `first` is right.
    pub(super) fn require_password(&mut self, first: usize) {
        let wrong = self.refusal(FunctionResult::NO_MANAGEMENT_RIGHTS);
        self.when(ZoneInput::Presence.is(0), |p| {
            jump_if_disabled(p, first, wrong);
            count_matches(p, first, CURRENT_PASSWORD.bytes().map(Byte::from));
            p.jump_if(TEMPORARY.is_not(PASSWORD_DWORDS * DWORD_BYTES as u8), wrong);
        });
    }

    /// The requester holds the lock. Its address alone could be forged.
    pub(super) fn require_holder(&mut self) {
        let violation = self.refusal(FunctionResult::ZONE_LOCK_VIOLATION);
        let (holds, phys) = (self.label(), self.build.phys);
        self.jump_if(ZoneInput::Locked.is(0), violation);
        jump_if_changed(self, requester(), HOLDER, violation);
        jump_if_manager(self, holds);
        select_requester(self, phys);
        jump_if_changed(self, attached_address(), HOLDER_ATTACHED, violation);
        self.load(HOLDER_PHY).store(Sink::Phy);
        self.choose_phy_record(HOLDER_PHY);
        let is_inside = ZoneInput::Inside.is_set();
        self.load_or(phy_group(Table::Current), is_inside, HOLDER_GROUP)
            .store(TEMPORARY);
        self.jump_if(ZoneInput::SourceGroup.is_not(TEMPORARY), violation);
        self.place(holds);
    }

    /// The SAVE field in byte `offset` can be obeyed. Sets `TO_SHADOW` and `TO_SAVED` by it.
    pub(super) fn require_save(&mut self, offset: usize) {
        let field = request(offset).bits(TWO_BITS);
        let unsupported = self.refusal(FunctionResult::SAVING_NOT_SUPPORTED);
        self.load_or(SET, field.is(save::SAVED), 0).store(TO_SHADOW);
        self.load_or(SAVING_OFFERED, field.is(save::SHADOW), 0)
            .store(TO_SAVED);
        self.when(SAVING_OFFERED.is(0), |p| {
            p.when(field.is_not(save::SHADOW), |p| {
                p.jump_if(field.is_not(save::BOTH_IF_OFFERED), unsupported);
            });
        });
    }
}
