//! Checks what Python passes in, and turns every failure into an exception of `sasx`.

use std::any::Any;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::prelude::*;
use sasx_protocol::smp::RouteEntry;
use sasx_protocol::{Dword, Protocol, Rate, SasAddress};

pyo3::import_exception!(sasx._errors, InputError);
pyo3::import_exception!(sasx._errors, InternalError);
pyo3::import_exception!(sasx._errors, TransportError);
pyo3::import_exception!(sasx._errors, Rejected);
pyo3::import_exception!(sasx._errors, Broken);
pyo3::import_exception!(sasx._errors, TimedOut);

/// Wide enough that a number out of range gets a message with its name.
pub type Int = i128;

/// A `sasx.Dword`: the value, and whether it is a primitive or invalid.
pub type PyDword = (i64, bool, bool);

pub fn refuse(message: impl Display) -> PyErr {
    InputError::new_err(message.to_string())
}

/// The error of a file, with its hint if it has one.
pub fn refuse_file(error: impl miette::Diagnostic) -> PyErr {
    match error.help() {
        Some(help) => refuse(format_args!("{error}; {help}")),
        None => refuse(&error),
    }
}

/// Stops a bug in the model from reaching Python as a panic, which `except Exception` would miss.
pub fn guard<T>(body: impl FnOnce() -> T) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(body)).map_err(bug)
}

pub fn bug(panic: Box<dyn Any + Send>) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied());
    InternalError::new_err(format!("a bug in sasx: {}", text.unwrap_or("it panicked")))
}

pub fn in_range<T: TryFrom<Int>>(
    name: &str,
    value: Int,
    range: RangeInclusive<Int>,
) -> PyResult<T> {
    let (first, last) = (range.start(), range.end());
    (T::try_from(value).ok().filter(|_| range.contains(&value))).ok_or_else(|| {
        refuse(format_args!(
            "{name} is {value}, and must be {first} to {last}"
        ))
    })
}

/// A field of so many bits.
pub fn field<T: TryFrom<Int>>(name: &str, value: Int, bits: u32) -> PyResult<T> {
    in_range(name, value, 0..=(1 << bits) - 1)
}

pub fn phy_of(phys: u8, phy: Int) -> PyResult<u8> {
    in_range("phy", phy, 0..=Int::from(phys) - 1)
}

pub fn address(name: &str, value: Int) -> PyResult<SasAddress> {
    let bad = |_| {
        refuse(format_args!(
            "{name} is {value}, which is no 64-bit SAS address"
        ))
    };
    u64::try_from(value).map(SasAddress).map_err(bad)
}

/// An enabled entry, or for `None` a disabled one.
pub fn duration(seconds: f64) -> PyResult<std::time::Duration> {
    std::time::Duration::try_from_secs_f64(seconds)
        .map_err(|_| refuse(format_args!("cannot wait for {seconds} seconds")))
}

pub fn route_entry(routed: Option<Int>) -> PyResult<RouteEntry> {
    let routed = routed.map(|value| address("address", value)).transpose()?;
    Ok(routed.into())
}

pub fn rate(gbits: f64) -> PyResult<Rate> {
    Rate::from_gbits(gbits).ok_or_else(|| {
        let rates = Rate::ALL.map(|rate| rate.to_string()).join(", ");
        refuse(format_args!(
            "{gbits} is not a rate in Gbit/s: use one of {rates}"
        ))
    })
}

/// The one of `all` that prints as `name`, in either case.
pub fn named<T: Display + Copy>(kind: &str, name: &str, all: &[T]) -> PyResult<T> {
    let found = (all.iter()).find(|item| item.to_string().eq_ignore_ascii_case(name));
    found.copied().ok_or_else(|| {
        let names: Vec<_> = all.iter().map(T::to_string).collect();
        refuse(format_args!(
            "{name:?} is not {kind}: use one of {}",
            names.join(", ")
        ))
    })
}

pub fn protocol(name: &str) -> PyResult<Protocol> {
    named("a protocol", name, &Protocol::ALL)
}

pub fn dword((value, primitive, invalid): PyDword) -> PyResult<Dword> {
    let value = field("a dword", value.into(), 32)?;
    Ok(match (invalid, primitive) {
        (true, _) => Dword::Invalid,
        (_, true) => Dword::Primitive(value),
        _ => Dword::Data(value),
    })
}

pub fn py_dword(dword: Dword) -> PyDword {
    match dword {
        Dword::Data(value) => (value.into(), false, false),
        Dword::Primitive(value) => (value.into(), true, false),
        Dword::Invalid => (0, false, true),
    }
}
