//! A zoned expander, as a model and under the judge.

use std::ffi::{CStr, c_int};
use std::ptr::null_mut;

use sasx_capi::*;
use sasx_protocol::smp::{FunctionResult, ZoneLock, ZoneRequest};

const ZONED: &CStr = cr#"
    [expander]
    address = "5000000000000100"
    phys = 3
    with = ["zoning"]
    zone_groups = { 8 = "0", 10 = "1", 11 = "2" }
    zone_permits = [[8, 10]]"#;

fn message() -> String {
    (unsafe { CStr::from_ptr(sasx_message()) }.to_string_lossy()).into()
}

/// With a device at address 1 + n on phy n.
fn model() -> *mut Model {
    let mut model = null_mut();
    unsafe {
        assert_eq!(sasx_create_described(ZONED.as_ptr(), &mut model), SASX_OK);
        for phy in 0..3 {
            sasx_link_up(model, phy, SASX_RATE_6G, SASX_END_DEVICE, phy as u64 + 1);
        }
    }
    model
}

/// The reject of an OPEN from phy 0, or zero.
fn reject(model: *mut Model, to: u64) -> u32 {
    let (mut outcome, mut reject, mut phys) = (0, 0, [0; SASX_PHY_SET_WORDS as usize]);
    let (rate, phys) = (SASX_RATE_6G, phys.as_mut_ptr());
    unsafe {
        sasx_route(
            model,
            0,
            to,
            SASX_SSP,
            rate,
            &mut outcome,
            &mut reject,
            phys,
        )
    };
    reject
}

/// For 100 ms, with a wrong password.
fn lock(model: *mut Model) -> FunctionResult {
    let request = ZoneRequest::Lock(ZoneLock {
        inactivity_limit: 1,
        password: [1; 32],
        ..ZoneLock::default()
    });
    let (frame, mut response, mut length) = (request.encode(), [0; 1028], 0);
    let (asked, size, room) = (frame.as_ptr(), frame.len() as c_int, response.as_mut_ptr());
    unsafe { sasx_smp(model, 0, 1, asked, size, room, 1028, &mut length) };
    FunctionResult(response[2])
}

#[test]
fn a_described_model_checks_zones_and_has_a_pin_and_a_timer() {
    let model = model();
    let [violation, retry] = [c"OPEN_REJECT (ZONE VIOLATION)", c"OPEN_REJECT (RETRY)"]
        .map(|name| unsafe { sasx_primitive(name.as_ptr()) });
    assert_eq!([reject(model, 2), reject(model, 3)], [0, violation]);
    assert!(message().contains("ZP[8,11]"), "{}", message());

    assert_eq!(lock(model), FunctionResult::NO_MANAGEMENT_RIGHTS);
    assert_eq!(unsafe { sasx_set_physical_presence(model, 1) }, SASX_OK);
    assert_eq!(lock(model), FunctionResult::ACCEPTED);
    for (microseconds, expected) in [(99_000, retry), (2_000, violation)] {
        assert_eq!(unsafe { sasx_advance(model, microseconds) }, SASX_OK);
        assert_eq!(reject(model, 3), expected);
    }
    unsafe { sasx_destroy(model) };
}

#[test]
fn a_judge_takes_the_same_description_and_a_wrong_one_is_named() {
    let (mut model, mut judge) = (null_mut(), null_mut());
    let wrong = c"[expander]\naddress = '5000000000000100'\nphys = 3\nwith = ['zones']";
    unsafe {
        assert_eq!(sasx_judge_create(ZONED.as_ptr(), 0, &mut judge), SASX_OK);
        assert_eq!(sasx_judge_set_physical_presence(judge, 1), SASX_OK);
        sasx_judge_destroy(judge);
        let status = sasx_create_described(wrong.as_ptr(), &mut model);
        assert_eq!((status, model), (SASX_ERROR_ARGUMENT, null_mut()));
    }
    assert!(message().contains("is not an option"), "{}", message());
}
