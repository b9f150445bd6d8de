//! The judge: any expander, by the standard and by the profile in its core description.

use std::collections::VecDeque;
use std::ffi::{CString, c_char, c_int};

use sasx_model::connection::Direction;
use sasx_model::description::{CoreDescription, DescriptionError};
use sasx_model::judge::{self, PhyPins, Start, Violation};
use sasx_protocol::SasAddress;
use sasx_protocol::smp::RouteEntry;

use crate::boundary::*;
use crate::constants::*;

/// Judges one expander, clock by clock.
pub struct Judge {
    judge: judge::Judge,
    /// The pins of the coming clock.
    pins: Vec<PhyPins>,
    time: u64,
    waiting: VecDeque<Violation>,
    rule: CString,
}

unsafe fn with_judge(judge: *mut Judge, body: impl FnOnce(&mut Judge) -> Outcome) -> c_int {
    // SAFETY: it is not null, and so by the contract a live judge that no other thread uses.
    guard(|| body(unsafe { &mut *non_null("judge", judge)? }))
}

impl Judge {
    fn phy(&self, phy: c_int) -> Outcome<u8> {
        in_range("phy", phy, 0..=self.pins.len() as c_int - 1)
    }

    fn pins(&mut self, phy: c_int) -> Outcome<&mut PhyPins> {
        let phy = self.phy(phy)?;
        Ok(&mut self.pins[usize::from(phy)])
    }
}

fn start(flags: c_int) -> Start {
    match flags & SASX_MID_RUN {
        0 => Start::Reset,
        _ => Start::MidRun,
    }
}

unsafe fn create(
    description: Result<CoreDescription, DescriptionError>,
    flags: c_int,
    made: *mut *mut Judge,
) -> Outcome {
    let made = non_null("judge", made)?;
    in_range::<c_int>("flags", flags, 0..=SASX_MID_RUN | SASX_SEE_FIRMWARE)?;
    let description = description.or_else(|error| fail(SASX_ERROR_ARGUMENT, error))?;
    let mut judge = judge::Judge::new(&description, start(flags));
    if flags & SASX_SEE_FIRMWARE != 0 {
        judge.see_firmware();
    }
    let judge = Box::new(Judge {
        judge,
        pins: vec![PhyPins::default(); description.expander.phys.into()],
        time: 0,
        waiting: VecDeque::new(),
        rule: CString::default(),
    });
    unsafe { made.write(Box::into_raw(judge)) };
    Ok(())
}

/// Makes a judge from the text of a core description, which profile.md explains. `flags` is an OR
/// of `SASX_MID_RUN` and `SASX_SEE_FIRMWARE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_create(
    description: *const c_char,
    flags: c_int,
    judge: *mut *mut Judge,
) -> c_int {
    guard(|| unsafe {
        let text = text("description", description)?;
        create(CoreDescription::parse("description", &text), flags, judge)
    })
}

/// The same, from a file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_load(
    path: *const c_char,
    flags: c_int,
    judge: *mut *mut Judge,
) -> c_int {
    guard(|| unsafe { create(CoreDescription::load(text("path", path)?), flags, judge) })
}

/// Frees a judge. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_destroy(judge: *mut Judge) {
    if !judge.is_null() {
        drop(unsafe { Box::from_raw(judge) });
    }
}

/// From the coming clock on, a link is ready at `rate`, or is down with `SASX_LINK_DOWN`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_link(judge: *mut Judge, phy: c_int, rate: c_int) -> c_int {
    let body = |judge: &mut Judge| {
        judge.pins(phy)?.rate = rate_or_down(rate)?;
        Ok(())
    };
    unsafe { with_judge(judge, body) }
}

/// This dword crosses the pins on the coming clock. A phy has at most one each way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_dword(
    judge: *mut Judge,
    phy: c_int,
    direction: c_int,
    kind: c_int,
    dword: u32,
) -> c_int {
    let body = |judge: &mut Judge| {
        let (pins, dword) = (judge.pins(phy)?, dword_of(kind, dword)?);
        let place = match way(direction)? {
            Direction::In => &mut pins.received,
            Direction::Out => &mut pins.transmitted,
        };
        if place.is_some() {
            let message = "this phy has had its dword that way: call sasx_judge_clock first";
            return fail(SASX_ERROR_STATE, message);
        }
        *place = Some(dword);
        Ok(())
    };
    unsafe { with_judge(judge, body) }
}

/// The expander asks for a link reset on the coming clock. Call it on every clock that it does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_phy_reset(judge: *mut Judge, phy: c_int) -> c_int {
    let body = |judge: &mut Judge| {
        judge.pins(phy)?.resets_link = true;
        Ok(())
    };
    unsafe { with_judge(judge, body) }
}

/// Judges one rising edge, at `picoseconds`. Call it on every clock outside reset.
///
/// Gives `SASX_VIOLATION` if this clock brought one that no waiver forgives. Checking goes on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_clock(judge: *mut Judge, picoseconds: u64) -> c_int {
    let body = |own: &mut Judge| {
        if picoseconds < own.time {
            let message = format_args!("{picoseconds} ps is before the last clock, {}", own.time);
            return fail(SASX_ERROR_ARGUMENT, message);
        }
        let before = own.judge.violations();
        own.judge.clock(picoseconds, &own.pins);
        own.time = picoseconds;
        for pins in &mut own.pins {
            (pins.received, pins.transmitted, pins.resets_link) = (None, None, false);
        }
        match own.judge.violations() == before {
            true => Ok(()),
            false => fail(SASX_VIOLATION, "call sasx_judge_next_violation to read it"),
        }
    };
    unsafe { with_judge(judge, body) }
}

/// Takes the oldest violation that has not been read, waived or not, and gives `SASX_VIOLATION`; or
/// `SASX_OK` if there is none. `sasx_message` is then its text, and `sasx_judge_rule` its rule.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_next_violation(
    judge: *mut Judge,
    phy: *mut c_int,
    picoseconds: *mut u64,
    waived: *mut c_int,
) -> c_int {
    let body = |own: &mut Judge| {
        let (phy, waived) = (non_null("phy", phy)?, non_null("waived", waived)?);
        let picoseconds = non_null("picoseconds", picoseconds)?;
        if own.waiting.is_empty() {
            own.waiting = own.judge.take_violations().into();
        }
        let Some(violation) = own.waiting.pop_front() else {
            return Ok(());
        };
        own.rule = CString::new(violation.rule).unwrap_or_default();
        unsafe {
            phy.write(violation.phy.into());
            picoseconds.write(violation.time);
            waived.write(violation.waiver.is_some().into());
        }
        fail(SASX_VIOLATION, violation)
    };
    unsafe { with_judge(judge, body) }
}

/// The rule of the violation that was read last, or an empty string. Never null. The text is valid
/// until the next one is read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_rule(judge: *const Judge) -> *const c_char {
    unsafe { judge.as_ref() }.map_or(c"".as_ptr(), |judge| judge.rule.as_ptr())
}

/// Stores the counts so far: violations that no waiver forgives, those waived, and OPENs received.
/// `sasx_message` then has a line for each thing that could not be judged or is still owed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_summary(
    judge: *mut Judge,
    violations: *mut u64,
    waived: *mut u64,
    opens: *mut u64,
) -> c_int {
    let body = |Judge { judge, .. }: &mut Judge| {
        let counts = [
            (non_null("violations", violations)?, judge.violations()),
            (non_null("waived", waived)?, judge.waived()),
            (non_null("opens", opens)?, judge.opens()),
        ];
        for (place, count) in counts {
            unsafe { place.write(count) };
        }
        set_message(judge.notes().join("\n"));
        Ok(())
    };
    unsafe { with_judge(judge, body) }
}

/// Begins again with every link down: after a reset, or with `SASX_MID_RUN` after a gap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_restart(judge: *mut Judge, flags: c_int) -> c_int {
    let body = |own: &mut Judge| {
        (own.judge).restart(start(in_range("flags", flags, 0..=SASX_MID_RUN)?));
        own.pins.fill(PhyPins::default());
        Ok(())
    };
    unsafe { with_judge(judge, body) }
}

/// Stores in `*idle` whether a phy has no request, no connection and no BREAK to finish.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_is_idle(
    judge: *mut Judge,
    phy: c_int,
    idle: *mut c_int,
) -> c_int {
    let body = |own: &mut Judge| {
        let (phy, idle) = (own.phy(phy)?, non_null("idle", idle)?);
        unsafe { idle.write(own.judge.is_idle(phy).into()) };
        Ok(())
    };
    unsafe { with_judge(judge, body) }
}

/// Firmware has written a route entry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_write_route(
    judge: *mut Judge,
    phy: c_int,
    index: c_int,
    address: u64,
    enabled: c_int,
) -> c_int {
    let body = |own: &mut Judge| {
        let (phy, index) = (own.phy(phy)?, in_range("index", index, 0..=0xffff)?);
        let entry = RouteEntry {
            address: SasAddress(address),
            disabled: enabled == 0,
        };
        let written = (own.judge).change(|model| model.write_route(phy, index, entry));
        written.or_else(|_| {
            let message = format_args!("phy {phy} has no route index {index}");
            fail(SASX_ERROR_ARGUMENT, message)
        })
    };
    unsafe { with_judge(judge, body) }
}

/// Firmware has set or cleared CONFIGURING.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_set_configuring(
    judge: *mut Judge,
    configuring: c_int,
) -> c_int {
    let body = |own: &mut Judge| {
        (own.judge).change(|model| model.set_configuring(configuring != 0));
        Ok(())
    };
    unsafe { with_judge(judge, body) }
}

/// The `physical_presence` pin of a zoning expander has changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_judge_set_physical_presence(
    judge: *mut Judge,
    present: c_int,
) -> c_int {
    let body = |own: &mut Judge| {
        (own.judge).change(|model| model.set_physical_presence(present != 0));
        Ok(())
    };
    unsafe { with_judge(judge, body) }
}
