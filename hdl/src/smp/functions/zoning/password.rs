//! REPORT and CONFIGURE ZONE MANAGER PASSWORD.

use super::checks::{TWO_BITS, for_each_password_dword, jump_if_disabled, jump_if_manager};
use super::memory::*;
use super::report_permissions::{DEFAULT_VALUES, VALUES, WANTED_VALUES};
use super::values::{SET, choose_password_dword, count_to};
use crate::smp::bus::{DWORD_BYTES, Sink};
use crate::smp::engine::{Operand, Program, request};
use crate::smp::extension::Place;
use crate::smp::functions::answer::Answer;
use crate::smp::zoning::ports::*;
use crate::zoning::Table;
use sasx_protocol::smp::FunctionResult;

const SAVE: usize = 6;
/// In the report too.
const PASSWORD: usize = 8;
const NEW_PASSWORD: usize = 40;

pub fn describe_report(p: &mut Answer) {
    let (values, granted) = (request(WANTED_VALUES).bits(TWO_BITS), p.label());
    p.require_length(1);
    jump_if_manager(p, granted);
    p.refuse_if(
        ZoneInput::Presence.is(0),
        FunctionResult::NO_MANAGEMENT_RIGHTS,
    );
    p.place(granted);
    p.refuse_if(values.is(Table::Shadow as u8), FunctionResult::FAILED);
    p.require_values();

    p.load(1 + PASSWORD_DWORDS).store(Sink::Scratch);
    p.accept_list();
    p.put(VALUES, [values]);
    p.pad_to(PASSWORD);
    let put = |password: Place| move |p: &mut Program| p.put(0, password.bytes::<DWORD_BYTES>());
    count_to(p, PASSWORD_DWORDS, |p| {
        choose_password_dword(p, COUNTER);
        p.either(
            values.is(DEFAULT_VALUES),
            |p| p.pad_to(DWORD_BYTES),
            |p| p.either(values.is_set(), put(SAVED_PASSWORD), put(CURRENT_PASSWORD)),
        );
    });
}

pub fn describe_configure(p: &mut Answer) {
    p.require_length(17);
    p.require_change_count();
    p.require_password(PASSWORD);
    let absent = p.refusal(FunctionResult::NO_PHYSICAL_PRESENCE);
    p.when(ZoneInput::Presence.is(0), |p| {
        jump_if_disabled(p, NEW_PASSWORD, absent)
    });
    p.require_save(SAVE);

    for_each_password_dword(p, NEW_PASSWORD, |p| {
        for (is_asked, password) in [(TO_SHADOW, CURRENT_PASSWORD), (TO_SAVED, SAVED_PASSWORD)] {
            p.when(is_asked.is_set(), |p| {
                p.copy_each((0..).map(request), password.bytes::<DWORD_BYTES>());
            });
        }
    });
    p.when(TO_SAVED.is_set(), |p| p.load(SET).store(SAVE_PENDING));
    p.conclude(FunctionResult::ACCEPTED);
}
