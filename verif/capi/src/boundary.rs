//! What every function does at the boundary: check arguments, and turn failures into a status.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

use sasx_model::Expander;
use sasx_model::connection::{Direction, Monitor};
use sasx_protocol::{AddressFrame, Dword, Rate};

use crate::constants::*;
use crate::links::Links;

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// The version of the library's interface, to compare with `SASX_ABI_VERSION`.
#[unsafe(no_mangle)]
pub extern "C" fn sasx_abi_version() -> c_int {
    SASX_ABI_VERSION
}

/// This thread's last error, violation or routing decision, in words. Never null. The text is valid
/// until the thread's next call.
#[unsafe(no_mangle)]
pub extern "C" fn sasx_message() -> *const c_char {
    (MESSAGE.try_with(|message| message.borrow().as_ptr())).unwrap_or(c"".as_ptr())
}

pub(crate) fn set_message(text: impl Display) {
    let text = CString::new(text.to_string().replace('\0', "?")).unwrap_or_default();
    // A thread that is exiting has nowhere to keep it.
    let _ = MESSAGE.try_with(|message| message.replace(text));
}

/// The model of one expander.
pub struct Model {
    pub(crate) stage: Stage,
    /// The time of the last step.
    pub(crate) clock: u64,
    pub(crate) broken_rule: CString,
    pub(crate) links: Links,
}

pub(crate) enum Stage {
    Answering(Box<Expander>),
    Checking(Box<Monitor>),
}

/// Any status but `SASX_OK`. Its message has been set.
pub(crate) struct Status(c_int);

pub(crate) type Outcome<T = ()> = Result<T, Status>;

pub(crate) fn fail<T>(status: c_int, message: impl Display) -> Outcome<T> {
    set_message(message);
    Err(Status(status))
}

/// Runs the body of a function, so that no panic leaves it.
pub(crate) fn guard(body: impl FnOnce() -> Outcome) -> c_int {
    let outcome = catch_unwind(AssertUnwindSafe(body));
    match outcome.unwrap_or_else(|_| fail(SASX_ERROR_INTERNAL, "a bug in the sasx library")) {
        Ok(()) => SASX_OK,
        Err(Status(status)) => status,
    }
}

pub(crate) unsafe fn with_model(
    model: *mut Model,
    body: impl FnOnce(&mut Model) -> Outcome,
) -> c_int {
    // SAFETY: it is not null, and so by the contract a live model that no other thread uses.
    guard(|| body(unsafe { &mut *non_null("model", model)? }))
}

pub(crate) fn non_null<T>(name: &str, pointer: *mut T) -> Outcome<*mut T> {
    match pointer.is_null() {
        true => fail(SASX_ERROR_ARGUMENT, format_args!("{name} is null")),
        false => Ok(pointer),
    }
}

pub(crate) fn in_range<T: TryFrom<c_int>>(
    name: &str,
    value: c_int,
    range: RangeInclusive<c_int>,
) -> Outcome<T> {
    match T::try_from(value) {
        Ok(converted) if range.contains(&value) => Ok(converted),
        _ => {
            let (least, most) = range.into_inner();
            fail(
                SASX_ERROR_ARGUMENT,
                format_args!("{name} is {value}: it must be {least} to {most}"),
            )
        }
    }
}

/// One of `choices`, which the constants number from zero.
pub(crate) fn choice<T: Copy>(name: &str, value: c_int, choices: &[T]) -> Outcome<T> {
    in_range(name, value, 0..=choices.len() as c_int - 1).map(|index: usize| choices[index])
}

pub(crate) fn link_rate(code: c_int) -> Outcome<Rate> {
    let code: usize = in_range("rate", code, SASX_RATE_1G5..=SASX_RATE_12G)?;
    Ok(Rate::ALL[code - SASX_RATE_1G5 as usize])
}

pub(crate) fn rate_or_down(code: c_int) -> Outcome<Option<Rate>> {
    (code != SASX_LINK_DOWN)
        .then(|| link_rate(code))
        .transpose()
}

pub(crate) fn way(direction: c_int) -> Outcome<Direction> {
    choice("direction", direction, &[Direction::In, Direction::Out])
}

pub(crate) fn dword_of(kind: c_int, dword: u32) -> Outcome<Dword> {
    choice(
        "kind",
        kind,
        &[Dword::Data(dword), Dword::Primitive(dword), Dword::Invalid],
    )
}

pub(crate) unsafe fn bytes<'a>(name: &str, start: *const u8, length: c_int) -> Outcome<&'a [u8]> {
    let length = in_range("length", length, 0..=c_int::MAX)?;
    // SAFETY: it is not null, and so by the contract valid for this length.
    Ok(unsafe { std::slice::from_raw_parts(non_null(name, start.cast_mut())?, length) })
}

pub(crate) unsafe fn text(name: &str, start: *const c_char) -> Outcome<String> {
    // SAFETY: it is not null, and so by the contract a string that ends with a zero byte.
    let text = unsafe { CStr::from_ptr(non_null(name, start.cast_mut())?) };
    Ok(text.to_string_lossy().into_owned())
}

pub(crate) unsafe fn address_frame(frame: *const u8) -> Outcome<AddressFrame> {
    let bytes = unsafe { bytes("frame", frame, SASX_ADDRESS_FRAME_BYTES)? };
    AddressFrame::decode(bytes).or_else(|error| fail(SASX_ERROR_ARGUMENT, error))
}

impl Model {
    pub(crate) fn expander(&self) -> &Expander {
        match &self.stage {
            Stage::Answering(expander) => expander,
            Stage::Checking(monitor) => monitor.checker().expander(),
        }
    }

    pub(crate) fn phy(&self, phy: c_int) -> Outcome<u8> {
        in_range(
            "phy",
            phy,
            0..=c_int::from(self.expander().config().phys) - 1,
        )
    }

    /// The expander, for what a checking model learns from its steps.
    pub(crate) fn answering(&mut self) -> Outcome<&mut Expander> {
        match &mut self.stage {
            Stage::Answering(expander) => Ok(expander),
            Stage::Checking(_) => fail(
                SASX_ERROR_STATE,
                "the model is checking: links and SMP frames come from its steps",
            ),
        }
    }

    pub(crate) fn checking(&mut self) -> Outcome<&mut Monitor> {
        match &mut self.stage {
            Stage::Checking(monitor) => Ok(monitor),
            Stage::Answering(_) => fail(SASX_ERROR_STATE, "call sasx_start_checking first"),
        }
    }

    /// Applies what no step shows, whether or not the model is checking.
    pub(crate) fn change<T>(&mut self, change: impl FnOnce(&mut Expander) -> T) -> T {
        match &mut self.stage {
            Stage::Answering(expander) => change(expander),
            Stage::Checking(monitor) => monitor.checker_mut().change(self.clock, change),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(
            super::guard(|| panic!("on purpose")),
            crate::SASX_ERROR_INTERNAL
        );
    }
}
