//! ZONE LOCK, ZONE ACTIVATE and ZONE UNLOCK.

use super::checks::{jump_if_changed, jump_if_manager, select_requester};
use super::memory::*;
use super::values::{self, SET, copy_values};
use crate::smp::bus::Sink;
use crate::smp::engine::{Operand, Program, request, requester};
use crate::smp::functions::answer::{Answer, RESULT};
use crate::smp::functions::identify::attached_address;
use crate::smp::zoning::ports::*;
use crate::zoning::Table;
use sasx_protocol::smp::FunctionResult;

const INACTIVITY_LIMIT: usize = 6;
const PASSWORD: usize = 8;
const ACTIVE_MANAGER: usize = 8;
const RESPONSE_DWORDS: u8 = 3;

const UNLOCK_OPTIONS: usize = 6;
const ACTIVATE_REQUIRED: u8 = 1 << 0;

pub fn describe_lock(p: &mut Answer) {
    let (build, taken, granted) = (p.build, p.label(), p.label());
    p.require_length(9);
    p.when(ZoneInput::Locked.is_set(), |p| {
        jump_if_changed(p, requester(), HOLDER, taken);
    });
    jump_if_manager(p, granted);
    p.require_password(PASSWORD);
    p.place(granted);
    p.require_change_count();

    p.when(ZoneInput::Locked.is(0), |p| {
        copy_values(p, build, Table::Current, Table::Shadow);
        copy_values(p, build, Table::Saved, Table::Staged);
        p.copy_each([0; 3], [ACTIVATED, TABLE_DIFFERS, SAVE_ASKED]);
    });
    select_requester(p, build.phys);
    p.load(COUNTER).store(HOLDER_PHY);
    p.load(ZoneInput::SourceGroup).store(HOLDER_GROUP);
    p.copy_each(requester(), HOLDER.bytes::<8>());
    p.copy_each(attached_address(), HOLDER_ATTACHED.bytes::<8>());
    p.copy_each((INACTIVITY_LIMIT..).map(request), LIMIT.bytes::<2>());
    p.load(SET).store(ZoneOutput::Locked);
    restart_timer(p);
    name_holder(p, FunctionResult::ACCEPTED);

    p.begin(taken, RESULT);
    name_holder(p, FunctionResult::ZONE_LOCK_VIOLATION);
}

fn name_holder(p: &mut Answer, result: FunctionResult) {
    p.load(RESPONSE_DWORDS).store(Sink::Scratch);
    p.answer_with_list(result);
    p.put(ACTIVE_MANAGER, HOLDER.bytes::<8>());
}

pub fn describe_activate(p: &mut Answer) {
    let build = p.build;
    p.require_length(1);
    p.require_holder();
    p.require_change_count();

    values::activate(p, build);
    restart_timer(p);
    p.conclude(FunctionResult::ACCEPTED);
}

pub fn describe_unlock(p: &mut Answer) {
    p.require_length(1);
    p.require_holder();
    let not_activated = p.refusal(FunctionResult::NOT_ACTIVATED);
    p.when(
        request(UNLOCK_OPTIONS).bits(ACTIVATE_REQUIRED).is_set(),
        |p| {
            p.jump_if(ACTIVATED.is(0), not_activated);
        },
    );

    unlock(p);
    p.conclude(FunctionResult::ACCEPTED);
}

pub fn restart_timer(p: &mut Program) {
    p.copy(LIMIT.bytes::<2>(), ZoneOutput::Limit);
}

/// Ends the lock, and tells the domain if it brought a change.
pub fn unlock(p: &mut Program) {
    drop_lock(p);
    p.when(ACTIVATED.is_set(), |p| p.store(ZoneOutput::Changed));
}

pub fn drop_lock(p: &mut Program) {
    use ZoneOutput::{Limit, Locked, ZoneConfiguring};
    p.copy_each([0; 4], [ZoneConfiguring, Locked, Limit, Limit]);
}
