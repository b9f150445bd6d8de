//! The header and the DPI package match the library, and bad arguments are refused.

use std::collections::BTreeSet;
use std::ffi::{CStr, c_int};
use std::fs;
use std::ptr::{null, null_mut};

use regex::Regex;
use sasx_capi::*;

const HEADER: &str = "include/sasx.h";

#[test]
fn the_header_is_current() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let bindings = cbindgen::Builder::new()
        .with_config(config)
        .with_src("src/lib.rs");
    let mut header = Vec::new();
    bindings.generate().unwrap().write(&mut header);
    if std::env::var_os("SASX_WRITE_HEADER").is_some() {
        fs::write(HEADER, &header).unwrap();
    }
    assert!(
        fs::read(HEADER).unwrap() == header,
        "{HEADER} is stale: run `make header`"
    );
}

#[test]
fn the_dpi_package_has_every_function_and_constant() {
    let constant = Regex::new(r"(?:#define|localparam int) (SASX_\w+) (?:= )?(-?\d+)").unwrap();
    let function = Regex::new(r"(sasx_\w+)\(([^)]*)\);").unwrap();
    let last_word = Regex::new(r"(\w+)(?:,|$)").unwrap();
    let declarations = |path| -> BTreeSet<String> {
        let text = fs::read_to_string(path).unwrap().replace("(void)", "()");
        let constants = constant
            .captures_iter(&text)
            .map(|found| format!("{} {}", &found[1], &found[2]));
        let functions = function.captures_iter(&text).map(|found| {
            let names: Vec<_> = last_word
                .find_iter(&found[2])
                .map(|name| name.as_str())
                .collect();
            format!("{}({})", &found[1], names.concat())
        });
        constants.chain(functions).collect()
    };
    let in_header = declarations(HEADER);
    assert!(in_header.contains("sasx_link_down(model,phy)") && in_header.contains("SASX_OK 0"));
    assert_eq!(in_header, declarations("sv/sasx_pkg.sv"));
}

#[track_caller]
fn refused(status: c_int, expected: c_int, cause: &str) {
    let message = unsafe { CStr::from_ptr(sasx_message()) }.to_str().unwrap();
    assert_eq!(status, expected, "{message}");
    assert!(message.contains(cause), "{message}");
}

#[track_caller]
fn bad(status: c_int, cause: &str) {
    refused(status, SASX_ERROR_ARGUMENT, cause);
}

#[test]
fn bad_arguments_are_named() {
    let (mut m, mut int, mut word) = (null_mut(), 0, 0);
    let mut buffer = [0xff_u8; SASX_SMP_FRAME_BYTES as usize];
    let frame = buffer.as_mut_ptr();
    unsafe {
        bad(sasx_create(1, 0, 8, null(), 0, &mut m), "phys");
        bad(sasx_create(1, 256, 8, null(), 0, &mut m), "phys");
        bad(sasx_create(1, 4, 65536, null(), 0, &mut m), "route_indexes");
        bad(sasx_create(1, 4, 8, frame, 0, &mut m), "routing attribute");
        bad(sasx_create(1, 4, 8, null(), 8, &mut m), "flags");
        bad(sasx_create(1, 4, 8, null(), 0, null_mut()), "model");
        bad(sasx_link_down(m, 0), "model");
        sasx_destroy(m);

        assert_eq!(sasx_create(1, 4, 8, null(), 0, &mut m), SASX_OK);
        bad(sasx_link_up(m, 4, SASX_RATE_6G, SASX_END_DEVICE, 2), "phy");
        bad(sasx_link_up(m, 0, 12, SASX_END_DEVICE, 2), "rate");
        bad(sasx_link_up(m, 0, SASX_RATE_6G, 257, 2), "device_type");
        bad(sasx_link_identify(m, 0, SASX_RATE_6G, frame), "frame type");
        bad(sasx_link_down(m, -1), "phy");
        bad(sasx_count_error(m, 0, 4), "error");
        bad(sasx_write_route(m, 0, 0, 2, 1), "no route index");
        bad(
            sasx_smp(m, 0, 2, frame, -1, frame, 1028, &mut int),
            "length",
        );
        bad(
            sasx_smp(m, 0, 2, frame, 4, frame, 1027, &mut int),
            "capacity",
        );
        bad(
            sasx_smp(m, 0, 2, null(), 4, frame, 1028, &mut int),
            "request",
        );
        bad(
            sasx_route(m, 0, 2, SASX_SSP, 16, &mut int, &mut word, &mut word),
            "rate",
        );
        bad(
            sasx_route(m, 0, 2, SASX_SSP, 8, &mut int, &mut word, null_mut()),
            "phys",
        );
        bad(sasx_scramble_frame(frame, 4, &mut word, 1), "capacity");
        bad(sasx_scramble_frame(frame, 3, &mut word, 1), "multiple");
        assert_eq!(
            [sasx_primitive(null()), sasx_primitive(c"HELLO".as_ptr())],
            [0; 2]
        );
        refused(
            sasx_step_clock(m, 1),
            SASX_ERROR_STATE,
            "sasx_start_checking",
        );
        bad(sasx_start_checking(m, 0, 0), "clocks_per_us");
        assert_eq!(
            sasx_link_up(m, 0, SASX_RATE_6G, SASX_END_DEVICE, 2),
            SASX_OK
        );
        refused(
            sasx_start_checking(m, 150, 0),
            SASX_ERROR_STATE,
            "link down",
        );

        assert_eq!(sasx_link_down(m, 0), SASX_OK);
        assert_eq!(sasx_start_checking(m, 150, 0), SASX_OK);
        refused(sasx_link_down(m, 0), SASX_ERROR_STATE, "checking");
        assert_eq!(sasx_step_clock(m, 10), SASX_OK);
        bad(sasx_step_clock(m, 9), "clock");
        bad(sasx_step_clock(m, u64::MAX), "clock");
        bad(sasx_step_dword(m, 10, 0, 2, SASX_DATA, 0), "direction");
        bad(sasx_step_dword(m, 10, 0, SASX_IN, 3, 0), "kind");
        bad(sasx_step_address_frame(m, 10, 0, SASX_IN, null()), "frame");
        bad(sasx_is_idle(m, 0, null_mut()), "idle");

        // None of that has spoilt the checker.
        assert_eq!(sasx_step_link(m, 10, 0, SASX_RATE_3G), SASX_OK);
        refused(
            sasx_step_clock(m, i64::MAX as u64),
            SASX_VIOLATION,
            "sent no IDENTIFY",
        );
        assert_eq!(CStr::from_ptr(sasx_broken_rule(m)), c"identify");
        sasx_destroy(m);
    }
}

#[test]
fn strict_bounds_can_be_read_and_changed() {
    let (mut m, mut clocks) = (null_mut(), 0);
    let identify = c"identify".as_ptr();
    unsafe {
        assert_eq!(sasx_create(1, 12, 8, null(), 0, &mut m), SASX_OK);
        refused(
            sasx_set_bound(m, identify, 9),
            SASX_ERROR_STATE,
            "sasx_start_checking",
        );
        bad(sasx_start_checking_strictly(m, 150, 0), "clocks_per_dword");
        assert_eq!(sasx_start_checking_strictly(m, 150, 4), SASX_OK);
        bad(
            sasx_set_bound(m, c"speed".as_ptr(), 9),
            "no rule is named \"speed\"",
        );
        bad(sasx_set_bound(m, identify, -1), "clocks");
        bad(sasx_get_bound(m, null(), &mut clocks), "rule");
        bad(sasx_get_bound(m, identify, null_mut()), "clocks");
        bad(sasx_step_phy_reset(m, 0, 12), "phy");
        assert_eq!(sasx_get_bound(m, identify, &mut clocks), SASX_OK);
        assert_eq!(clocks, 688);

        assert_eq!(sasx_set_bound(m, identify, 1000), SASX_OK);
        assert_eq!(sasx_step_link(m, 0, 0, SASX_RATE_3G), SASX_OK);
        assert_eq!(sasx_step_clock(m, 1000), SASX_OK);
        refused(
            sasx_step_phy_reset(m, 1000, 0),
            SASX_VIOLATION,
            "for no reason",
        );
        assert_eq!(CStr::from_ptr(sasx_broken_rule(m)), c"link-reset");
        sasx_destroy(m);
    }
}

#[test]
fn discover_gives_the_fastest_rate_that_was_set() {
    const MAX_RATES: usize = 41;
    let discover = [0x40, 0x10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    let (mut m, mut length) = (null_mut(), 0);
    let mut response = [0; SASX_SMP_FRAME_BYTES as usize];
    let (asked, room) = (discover.as_ptr(), response.as_mut_ptr());
    unsafe {
        assert_eq!(sasx_create(1, 4, 8, null(), 0, &mut m), SASX_OK);
        bad(sasx_set_max_rate(m, 6), "rate");
        assert_eq!(sasx_set_max_rate(m, SASX_RATE_6G), SASX_OK);
        assert_eq!(
            sasx_smp(m, 0, 2, asked, 12, room, SASX_SMP_FRAME_BYTES, &mut length),
            SASX_OK
        );
        sasx_destroy(m);
    }
    assert_eq!(response[MAX_RATES], 0xaa);
}
