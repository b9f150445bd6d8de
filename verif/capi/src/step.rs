//! Step and compare: the model is told what a core did, and says whether the rules allow it.

use std::ffi::{CString, c_char, c_int};

use sasx_model::connection::{Direction, Event, Monitor, Rule, Signal, Timing, Violation};
use sasx_protocol::{AddressFrame, Dword};

use crate::boundary::*;
use crate::constants::*;

/// Makes a model follow a core from its reset on. Every link must be down: from here on, links and
/// SMP requests reach the model through its steps.
///
/// `allowance` is the most clocks that the core may take from a cause to its effect; 0 means 512.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_start_checking(
    model: *mut Model,
    clocks_per_us: c_int,
    allowance: c_int,
) -> c_int {
    let body = |model: &mut Model| {
        let timing = Timing::new(in_range("clocks_per_us", clocks_per_us, 1..=c_int::MAX)?);
        let timing = match in_range("allowance", allowance, 0..=c_int::MAX)? {
            0 => timing,
            clocks => timing.with_allowance(clocks),
        };
        model.start_checking(timing)
    };
    unsafe { with_model(model, body) }
}

/// As `sasx_start_checking`, but each rule has a bound of its own, linear in the model's phys, and
/// is judged strictly. connections.md states the bounds.
///
/// `clocks_per_dword` is how long a dword takes at 1.5 Gbit/s, rounded up: 4 at 150 MHz.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_start_checking_strictly(
    model: *mut Model,
    clocks_per_us: c_int,
    clocks_per_dword: c_int,
) -> c_int {
    let body = |model: &mut Model| {
        let timing = Timing::new(in_range("clocks_per_us", clocks_per_us, 1..=c_int::MAX)?);
        let dword = in_range("clocks_per_dword", clocks_per_dword, 1..=c_int::MAX)?;
        model.start_checking(timing.with_bounds(model.expander().config().phys, dword))
    };
    unsafe { with_model(model, body) }
}

/// Stores in `*clocks` how long the core may take under the rule of this name, such as "routing".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_get_bound(
    model: *mut Model,
    rule: *const c_char,
    clocks: *mut c_int,
) -> c_int {
    let body = |model: &mut Model| {
        let (rule, clocks) = (unsafe { rule_named(rule)? }, non_null("clocks", clocks)?);
        let bound = model.checking()?.checker().timing().bound(rule);
        unsafe { clocks.write(bound.try_into().unwrap_or(c_int::MAX)) };
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// Changes the bound of the rule of this name, for a core that is built otherwise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_set_bound(
    model: *mut Model,
    rule: *const c_char,
    clocks: c_int,
) -> c_int {
    let body = |model: &mut Model| {
        let rule = unsafe { rule_named(rule)? };
        let clocks = in_range("clocks", clocks, 0..=c_int::MAX)?;
        model.checking()?.checker_mut().set_bound(rule, clocks);
        Ok(())
    };
    unsafe { with_model(model, body) }
}

unsafe fn rule_named(name: *const c_char) -> Outcome<Rule> {
    let name = unsafe { text("rule", name)? };
    match Rule::ALL.iter().find(|rule| rule.name() == name) {
        Some(&rule) => Ok(rule),
        None => fail(
            SASX_ERROR_ARGUMENT,
            format_args!("no rule is named {name:?}"),
        ),
    }
}

impl Model {
    fn start_checking(&mut self, timing: Timing) -> Outcome {
        let expander = self.answering()?;
        if !expander.phys_up().is_empty() {
            return fail(SASX_ERROR_STATE, "checking starts with every link down");
        }
        self.stage = Stage::Checking(Box::new(Monitor::new(expander.clone(), timing)));
        Ok(())
    }

    fn step(
        &mut self,
        clock: u64,
        step: impl FnOnce(&mut Monitor) -> Result<(), Violation>,
    ) -> Outcome {
        if clock < self.clock || i64::try_from(clock).is_err() {
            let last = self.clock;
            return fail(
                SASX_ERROR_ARGUMENT,
                format_args!("clock {} is before the last step's, {last}", clock as i64),
            );
        }
        if let Some(violation) = &self.links.violation {
            return fail(SASX_VIOLATION, violation);
        }
        let monitor = self.checking()?;
        let verdict = monitor.advance(clock).and_then(|()| step(monitor));
        self.clock = clock;
        verdict.or_else(|violation| {
            if self.broken_rule.is_empty() {
                self.broken_rule = CString::new(violation.rule().name()).unwrap_or_default();
            }
            fail(SASX_VIOLATION, violation)
        })
    }

    fn step_signal(&mut self, time: u64, phy: c_int, direction: c_int, signal: Signal) -> Outcome {
        let (phy, direction) = (self.phy(phy)?, way(direction)?);
        self.step(time, |monitor| {
            monitor.checker_mut().step(Event {
                time,
                phy,
                direction,
                signal,
            })
        })
    }
}

/// Adds the rules of links to those of connections: primitive sequences, address frames, rate
/// matching and ALIGNs. Call it once checking has started, before any link is up, and then give
/// every dword with `sasx_step_dword`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_check_links(model: *mut Model) -> c_int {
    let body = |model: &mut Model| {
        model.checking()?;
        match model.links.turn_on() {
            true => Ok(()),
            false => fail(SASX_ERROR_STATE, "checking starts with every link down"),
        }
    };
    unsafe { with_model(model, body) }
}

/// A link became ready at `rate`; or, with `SASX_LINK_DOWN`, was lost, reset or disabled.
///
/// `clock` counts core clocks and never goes back. Within one clock, give links first, then what
/// came in, then what went out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_step_link(
    model: *mut Model,
    clock: u64,
    phy: c_int,
    rate: c_int,
) -> c_int {
    let body = |model: &mut Model| {
        let phy = model.phy(phy)?;
        let rate = rate_or_down(rate)?;
        model.step(clock, |monitor| monitor.link(clock, phy, rate))?;
        model.links.set(phy, rate);
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// The core asked for the phy reset sequence. Give this before the loss of the link. If it is never
/// called, a link that the core resets counts as lost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_step_phy_reset(model: *mut Model, clock: u64, phy: c_int) -> c_int {
    let body = |model: &mut Model| model.step_signal(clock, phy, SASX_OUT, Signal::PhyReset);
    unsafe { with_model(model, body) }
}

/// One dword crossed the pins. Give every one; the model finds the sequences and frames.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_step_dword(
    model: *mut Model,
    clock: u64,
    phy: c_int,
    direction: c_int,
    kind: c_int,
    dword: u32,
) -> c_int {
    let body = |model: &mut Model| {
        let (phy, direction) = (model.phy(phy)?, way(direction)?);
        let dword = dword_of(kind, dword)?;
        model.step(clock, |monitor| match direction {
            Direction::In => monitor.received(clock, phy, dword),
            Direction::Out => monitor.transmitted(clock, phy, dword),
        })?;
        let Err(fault) = model.links.observe(clock, phy, direction, dword) else {
            return Ok(());
        };
        model.broken_rule = CString::new(fault.rule()).unwrap_or_default();
        model.step(clock, |_| Ok(()))
    };
    unsafe { with_model(model, body) }
}

/// In place of `sasx_step_dword`, for a bench with monitors of its own: one primitive, or one
/// detected sequence of CLOSE, BREAK, BROADCAST or HARD_RESET.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_step_primitive(
    model: *mut Model,
    clock: u64,
    phy: c_int,
    direction: c_int,
    dword: u32,
) -> c_int {
    let signal = Signal::Dword(Dword::Primitive(dword));
    unsafe {
        with_model(model, |model| {
            model.step_signal(clock, phy, direction, signal)
        })
    }
}

/// In place of `sasx_step_dword`: a good IDENTIFY or OPEN, at the clock of its EOAF.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_step_address_frame(
    model: *mut Model,
    clock: u64,
    phy: c_int,
    direction: c_int,
    frame: *const u8,
) -> c_int {
    let body = |model: &mut Model| {
        let signal = match unsafe { address_frame(frame)? } {
            AddressFrame::Identify(identify) => Signal::Identify(identify),
            AddressFrame::Open(open) => Signal::Open(open),
        };
        model.step_signal(clock, phy, direction, signal)
    };
    unsafe { with_model(model, body) }
}

/// In place of `sasx_step_dword`: a frame to or from the SMP target, at the clock of its EOF. A
/// `length` of zero stands for a damaged one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_step_smp_frame(
    model: *mut Model,
    clock: u64,
    phy: c_int,
    direction: c_int,
    frame: *const u8,
    length: c_int,
) -> c_int {
    let body = |model: &mut Model| {
        let signal = match unsafe { bytes("frame", frame, length)? } {
            [] => Signal::BadSmpFrame,
            good => Signal::SmpFrame(good),
        };
        model.step_signal(clock, phy, direction, signal)
    };
    unsafe { with_model(model, body) }
}

/// Time has reached `clock`: says whether the core has left undone something that it owed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_step_clock(model: *mut Model, clock: u64) -> c_int {
    unsafe { with_model(model, |model| model.step(clock, |_| Ok(()))) }
}

/// Says that a phy's neighbour may send faster than its connection's rate, so that dwords are lost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_excuse_overrun(
    model: *mut Model,
    phy: c_int,
    excused: c_int,
) -> c_int {
    let body = |model: &mut Model| {
        let phy = model.phy(phy)?;
        model
            .checking()?
            .checker_mut()
            .excuse_overrun(phy, excused != 0);
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// Stores in `*idle` whether a phy has no request, no connection and no BREAK to finish.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_is_idle(model: *mut Model, phy: c_int, idle: *mut c_int) -> c_int {
    let body = |model: &mut Model| {
        let (phy, idle) = (model.phy(phy)?, non_null("idle", idle)?);
        unsafe { idle.write(model.checking()?.checker().is_idle(phy).into()) };
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// The name of the rule that was broken, such as "routing", or an empty string. Never null. Once it
/// is not empty, it is valid as long as the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_broken_rule(model: *const Model) -> *const c_char {
    unsafe { model.as_ref() }.map_or(c"".as_ptr(), |model| model.broken_rule.as_ptr())
}
