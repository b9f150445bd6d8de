//! Making a model, telling it of links and firmware, and asking it.

use std::ffi::{CString, c_char, c_int};
use std::time::Duration;

use sasx_model::description::CoreDescription;
use sasx_model::{Decision, Expander, ExpanderConfig, LinkError, Method, PhySet, Profile};
use sasx_protocol::smp::{RouteEntry, RoutingAttribute};
use sasx_protocol::{AddressFrame, Identify, Open, Primitive, Protocol, Rate, SasAddress};

use crate::boundary::*;
use crate::constants::*;
use crate::links::Links;

/// Makes the model of an expander just after reset, and stores it in `*model`.
///
/// `phys` is 1 to 255, and `route_indexes` 0 to 65535 for each table phy. `routing` holds a
/// routing attribute for each phy, or is null if all are direct. `flags` is an OR of flags.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_create(
    address: u64,
    phys: c_int,
    route_indexes: c_int,
    routing: *const u8,
    flags: c_int,
    model: *mut *mut Model,
) -> c_int {
    guard(|| {
        unsafe { non_null("model", model)?.write(std::ptr::null_mut()) };
        let mut config = ExpanderConfig::new(
            SasAddress(address),
            in_range("phys", phys, 1..=u8::MAX.into())?,
            in_range("route_indexes", route_indexes, 0..=u16::MAX.into())?,
        );
        if !routing.is_null() {
            use RoutingAttribute::{Direct, Subtractive, Table};
            let attribute = |&code: &u8| {
                choice(
                    "a routing attribute",
                    code.into(),
                    &[Direct, Subtractive, Table],
                )
            };
            let codes = unsafe { bytes("routing", routing, phys)? };
            config.routing = codes.iter().map(attribute).collect::<Outcome<_>>()?;
        }
        in_range::<c_int>(
            "flags",
            flags,
            0..=SASX_SELF_CONFIGURING | SASX_PRIVATE_PHY | SASX_FULL_SAS2,
        )?;
        config.self_configuring = flags & SASX_SELF_CONFIGURING != 0;
        config.private_phy = flags & SASX_PRIVATE_PHY != 0;
        config.profile = if flags & SASX_FULL_SAS2 != 0 {
            Profile::Sas2
        } else {
            Profile::Core
        };
        unsafe { model.write(new_model(config)) };
        Ok(())
    })
}

/// The same from the text of a core description, whose `[expander]` may have options and zones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_create_described(
    description: *const c_char,
    model: *mut *mut Model,
) -> c_int {
    guard(|| {
        unsafe { non_null("model", model)?.write(std::ptr::null_mut()) };
        let text = unsafe { text("description", description)? };
        let description = CoreDescription::parse("description", &text);
        let description = description.or_else(|error| fail(SASX_ERROR_ARGUMENT, error))?;
        unsafe { model.write(new_model(description.config())) };
        Ok(())
    })
}

fn new_model(config: ExpanderConfig) -> *mut Model {
    Box::into_raw(Box::new(Model {
        links: Links::new(config.phys),
        stage: Stage::Answering(Box::new(Expander::new(config))),
        clock: 0,
        broken_rule: CString::default(),
    }))
}

/// Frees a model. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_destroy(model: *mut Model) {
    if !model.is_null() {
        drop(unsafe { Box::from_raw(model) });
    }
}

impl Model {
    fn link_up(&mut self, phy: c_int, rate: c_int, identify: &Identify) -> Outcome {
        let (phy, rate) = (self.phy(phy)?, link_rate(rate)?);
        in_range::<u8>("device_type", identify.device_type.into(), 1..=3)?;
        self.answering()?.link_up(phy, identify, rate);
        Ok(())
    }
}

/// Attaches a device to a phy, unless PHY CONTROL has disabled it. Not while checking.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_link_up(
    model: *mut Model,
    phy: c_int,
    rate: c_int,
    device_type: c_int,
    address: u64,
) -> c_int {
    let body = |model: &mut Model| {
        let device_type = in_range("device_type", device_type, 1..=3)?;
        let address = SasAddress(address);
        model.link_up(
            phy,
            rate,
            &Identify {
                device_type,
                address,
                ..Identify::default()
            },
        )
    };
    unsafe { with_model(model, body) }
}

/// The same from the device's whole IDENTIFY frame, all of which DISCOVER then reports.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_link_identify(
    model: *mut Model,
    phy: c_int,
    rate: c_int,
    identify: *const u8,
) -> c_int {
    let body = |model: &mut Model| match unsafe { address_frame(identify)? } {
        AddressFrame::Identify(identify) => model.link_up(phy, rate, &identify),
        _ => fail(SASX_ERROR_ARGUMENT, "the frame is not IDENTIFY"),
    };
    unsafe { with_model(model, body) }
}

/// Takes a phy's link down. Not while checking.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_link_down(model: *mut Model, phy: c_int) -> c_int {
    let body = |model: &mut Model| {
        let phy = model.phy(phy)?;
        model.answering()?.link_down(phy);
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// Counts one link error in a phy's log.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_count_error(model: *mut Model, phy: c_int, error: c_int) -> c_int {
    use LinkError::{Disparity, InvalidDword, ResetProblem, SyncLost};
    let body = |model: &mut Model| {
        let phy = model.phy(phy)?;
        let error = choice(
            "error",
            error,
            &[InvalidDword, Disparity, SyncLost, ResetProblem],
        )?;
        model.change(|expander| expander.count_error(phy, error));
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// Writes a route entry of a table phy, as firmware does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_write_route(
    model: *mut Model,
    phy: c_int,
    index: c_int,
    address: u64,
    enabled: c_int,
) -> c_int {
    let body = |model: &mut Model| {
        let (phy, index) = (
            model.phy(phy)?,
            in_range("index", index, 0..=u16::MAX.into())?,
        );
        let entry = RouteEntry {
            address: SasAddress(address),
            disabled: enabled == 0,
        };
        (model.change(|expander| expander.write_route(phy, index, entry))).or_else(|_| {
            fail(
                SASX_ERROR_ARGUMENT,
                format_args!("phy {phy} has no route index {index}"),
            )
        })
    };
    unsafe { with_model(model, body) }
}

/// Gives the `--max-rate` that the core was written with, if that is not 12 Gbit/s. The model is
/// then as just after reset, so call this first. Not while checking.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_set_max_rate(model: *mut Model, rate: c_int) -> c_int {
    let body = |model: &mut Model| {
        let expander = model.answering()?;
        let mut config = expander.config().clone();
        config.max_rate = link_rate(rate)?;
        *expander = Expander::new(config);
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// Sets or clears CONFIGURING, as firmware does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_set_configuring(model: *mut Model, configuring: c_int) -> c_int {
    let body = |model: &mut Model| {
        model.change(|expander| expander.set_configuring(configuring != 0));
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// Sets or clears the `physical_presence` pin of a zoning expander.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_set_physical_presence(model: *mut Model, present: c_int) -> c_int {
    let body = |model: &mut Model| {
        model.change(|expander| expander.set_physical_presence(present != 0));
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// Lets time pass for the model's timers, such as that of a zone lock. Not while checking.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_advance(model: *mut Model, microseconds: u32) -> c_int {
    let body = |model: &mut Model| {
        (model.answering()?).advance(Duration::from_micros(microseconds.into()));
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// Applies an SMP request that came from `requester` through `phy`. Not while checking.
///
/// `response` has room for `capacity` bytes, at least `SASX_SMP_FRAME_BYTES`. A `*response_length`
/// of zero means that the bytes are no request, and the target answers with BREAK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_smp(
    model: *mut Model,
    phy: c_int,
    requester: u64,
    request: *const u8,
    length: c_int,
    response: *mut u8,
    capacity: c_int,
    response_length: *mut c_int,
) -> c_int {
    let body = |model: &mut Model| {
        let (phy, request) = (model.phy(phy)?, unsafe {
            bytes("request", request, length)?
        });
        let capacity = in_range("capacity", capacity, SASX_SMP_FRAME_BYTES..=c_int::MAX)?;
        non_null("response", response)?;
        non_null("response_length", response_length)?;
        let answer = model.answering()?.smp(phy, SasAddress(requester), request);
        let answer = answer.unwrap_or_default();
        assert!(answer.len() <= capacity);
        unsafe {
            response.copy_from(answer.as_ptr(), answer.len());
            response_length.write(answer.len() as c_int);
        }
        Ok(())
    };
    unsafe { with_model(model, body) }
}

/// Routes an OPEN that came in on `phy`. `protocol` and `rate` are the frame's fields, so reserved
/// codes are allowed.
///
/// `*outcome` becomes a `SASX_ROUTE_*`; `*reject` the dword of the OPEN_REJECT, or zero; and `phys`,
/// `SASX_PHY_SET_WORDS` long, the phys that may carry it. `sasx_message` says why.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_route(
    model: *mut Model,
    phy: c_int,
    destination: u64,
    protocol: c_int,
    rate: c_int,
    outcome: *mut c_int,
    reject: *mut u32,
    phys: *mut u32,
) -> c_int {
    let body = |model: &mut Model| {
        let open = Open {
            protocol_code: in_range("protocol", protocol, 0..=7)?,
            rate_code: in_range("rate", rate, 0..=15)?,
            ..Open::new(
                SasAddress::ZERO,
                SasAddress(destination),
                Protocol::Ssp,
                Rate::G6,
            )
        };
        non_null("outcome", outcome)?;
        non_null("reject", reject)?;
        non_null("phys", phys)?;
        let decision = model.expander().route(model.phy(phy)?, &open);
        let (code, primitive, candidates) = match decision {
            Decision::SmpTarget => (SASX_ROUTE_SMP_TARGET, 0, PhySet::EMPTY),
            Decision::Forward {
                phys,
                method: Method::Direct,
            } => (SASX_ROUTE_DIRECT, 0, phys),
            Decision::Forward {
                phys,
                method: Method::Table,
            } => (SASX_ROUTE_TABLE, 0, phys),
            Decision::Forward {
                phys,
                method: Method::Subtractive,
            } => (SASX_ROUTE_SUBTRACTIVE, 0, phys),
            Decision::Reject(why) => (
                SASX_ROUTE_REJECT,
                Primitive::OpenReject(why.primitive()).dword(),
                PhySet::EMPTY,
            ),
        };
        let mut words = [0; SASX_PHY_SET_WORDS as usize];
        for phy in candidates.iter() {
            words[usize::from(phy / 32)] |= 1 << (phy % 32);
        }
        unsafe {
            outcome.write(code);
            reject.write(primitive);
            phys.copy_from(words.as_ptr(), words.len());
        }
        set_message(decision);
        Ok(())
    };
    unsafe { with_model(model, body) }
}
