//! Reduced functionality: its registers and its timers.

use super::broadcasts::{Reason, originate};
use super::variables::Variable::*;
use crate::registers::reduced::{ACTIVE, REQUESTED, TIME_LEFT};
use crate::registers::reduced_phy::MARKED;
use crate::registers::reduced_setup::{MAX_SECONDS, SMP_TARGET};
use crate::smp::bus::Sink;
use crate::smp::engine::{Operand, Program};
use crate::smp::extended::ports::{Flag, Output, reduce};
use crate::smp::functions::Build;
use crate::smp::functions::transfer::{first_byte, flag, put_flag, written};

const SET: u8 = 0xff;
const MILLISECONDS_A_TENTH: u8 = 100;
const TENTHS_A_SECOND: u8 = 10;

const _: () = assert!(SMP_TARGET.mask() == reduce::SMP_TARGET as u32 && MARKED.mask() == 1);

pub fn read_state(p: &mut Program, _: Build) {
    p.put(first_byte(TIME_LEFT), [TimeLeft]);
    let flags = [flag(ACTIVE, Active), flag(REQUESTED, Requested)];
    p.put_sum(first_byte(REQUESTED), &flags);
}

pub fn write_state(p: &mut Program, _: Build) {
    let request = |p: &mut Program| {
        p.when(Requested.is(0), |p| {
            originate(p, Reason::Reduction);
            p.set(Requested, SET);
            p.set(TimeLeft, InitialTimeToReduce);
            // The next millisecond may end at once, and the wait is a minimum.
            p.set(MillisecondsLeft, MILLISECONDS_A_TENTH + 1);
            follow_timers(p);
        });
    };
    p.either(written(REQUESTED).is_set(), request, end);
}

pub fn read_setup(p: &mut Program, _: Build) {
    p.put(first_byte(MAX_SECONDS), [MaxSeconds]);
    put_flag(p, SMP_TARGET, MarksSmpTarget);
}

pub fn write_setup(p: &mut Program, _: Build) {
    p.set(MaxSeconds, written(MAX_SECONDS));
    p.set(MarksSmpTarget, written(SMP_TARGET));
    tell_ecm(p);
}

pub fn read_mark(p: &mut Program, _: Build) {
    p.pad_to(first_byte(MARKED));
    p.load_or(0, Flag::Marked.byte().is_set(), 1);
    p.store(Sink::Response);
}

pub fn write_mark(p: &mut Program, _: Build) {
    p.load(written(MARKED)).store(Output::Mark);
    tell_ecm(p);
}

pub fn millisecond(p: &mut Program) {
    let second = |p: &mut Program| {
        p.decrement(TenthsLeft);
        p.when(TenthsLeft.is(0), |p| {
            p.set(TenthsLeft, TENTHS_A_SECOND);
            p.decrement(SecondsLeft);
        });
    };
    p.when(Requested.is_set(), |p| {
        p.decrement(MillisecondsLeft);
        p.when(MillisecondsLeft.is(0), |p| {
            p.set(MillisecondsLeft, MILLISECONDS_A_TENTH);
            p.either(Active.is_set(), second, |p| p.decrement(TimeLeft));
            follow_timers(p);
        });
    });
}

fn follow_timers(p: &mut Program) {
    p.when(TimeLeft.is(0), |p| {
        p.when(Active.is(0), |p| {
            p.set(Active, SET);
            p.set(MillisecondsLeft, MILLISECONDS_A_TENTH);
            p.set(TenthsLeft, TENTHS_A_SECOND);
            p.set(SecondsLeft, MaxSeconds);
        });
        p.either(SecondsLeft.is(0), end, tell_ecm);
    });
}

fn end(p: &mut Program) {
    p.load(0).store(Output::Reduce);
    p.when(Active.is_set(), |p| p.store(Output::BroadcastChange));
    p.copy_each([0; 3], [Requested, Active, TimeLeft]);
}

fn tell_ecm(p: &mut Program) {
    p.load(Active.bits(reduce::ACTIVE)).add(MarksSmpTarget);
    p.store(Output::Reduce);
}
