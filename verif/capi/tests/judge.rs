//! The judge and the link rules, through the C interface.

use std::ffi::{CStr, c_int};
use std::ptr::{null, null_mut};

use sasx_capi::*;

const DESCRIPTION: &CStr = cr#"
[expander]
address = "0000000000000100"
phys = 2
table = "1"
[[profile.waiver]]
rule = "answer"
phys = "1"
reason = "on purpose"
"#;

#[track_caller]
fn gives(status: c_int, expected: c_int, words: &str) {
    let message = unsafe { CStr::from_ptr(sasx_message()) }.to_str().unwrap();
    assert_eq!(status, expected, "{message}");
    assert!(message.contains(words), "{message}");
}

#[test]
fn the_judge_goes_on_and_tells_of_each_violation() {
    let (mut j, mut phy, mut time, mut waived) = (null_mut(), 0, 0, 0);
    let (mut counted, mut forgiven, mut opens) = (0, 0, 0);
    unsafe {
        let accept = sasx_primitive(c"OPEN_ACCEPT".as_ptr());
        assert_eq!(sasx_judge_create(DESCRIPTION.as_ptr(), 0, &mut j), SASX_OK);
        for (phy, status) in [(1, SASX_OK), (0, SASX_VIOLATION)] {
            assert_eq!(sasx_judge_link(j, phy, SASX_RATE_6G), SASX_OK);
            assert_eq!(
                sasx_judge_dword(j, phy, SASX_OUT, SASX_PRIMITIVE, accept),
                SASX_OK
            );
            assert_eq!(sasx_judge_clock(j, 10_000 - 5000 * phy as u64), status);
        }
        assert_eq!(sasx_judge_clock(j, 15_000), SASX_OK);
        for (due, words) in [
            ((1, 5000, 1), "on purpose"),
            ((0, 10_000, 0), "sent OPEN_ACCEPT"),
        ] {
            let status = sasx_judge_next_violation(j, &mut phy, &mut time, &mut waived);
            gives(status, SASX_VIOLATION, words);
            assert_eq!((phy, time, waived), due);
            assert_eq!(CStr::from_ptr(sasx_judge_rule(j)), c"answer");
        }
        assert_eq!(
            sasx_judge_next_violation(j, &mut phy, &mut time, &mut waived),
            SASX_OK
        );

        assert_eq!(sasx_judge_restart(j, SASX_MID_RUN), SASX_OK);
        assert_eq!(sasx_judge_link(j, 0, SASX_RATE_6G), SASX_OK);
        assert_eq!(sasx_judge_clock(j, 20_000), SASX_OK);
        assert_eq!((sasx_judge_is_idle(j, 0, &mut phy), phy), (SASX_OK, 0));
        let status = sasx_judge_summary(j, &mut counted, &mut forgiven, &mut opens);
        gives(status, SASX_OK, "before watching began");
        assert_eq!((counted, forgiven, opens), (1, 1, 0));
        sasx_judge_destroy(j);
    }
}

#[test]
fn the_judge_names_bad_arguments() {
    let bad = |status, words| gives(status, SASX_ERROR_ARGUMENT, words);
    let mut j = null_mut();
    unsafe {
        bad(sasx_judge_create(null(), 0, &mut j), "description is null");
        bad(
            sasx_judge_create(c"\n[expandr]".as_ptr(), 0, &mut j),
            "line 2",
        );
        bad(sasx_judge_create(DESCRIPTION.as_ptr(), 4, &mut j), "flags");
        bad(
            sasx_judge_load(c"absent.toml".as_ptr(), 0, &mut j),
            "absent.toml",
        );
        bad(sasx_judge_clock(j, 0), "judge is null");
        sasx_judge_destroy(j);

        let larch = c"../fixtures/larch/core.toml";
        assert_eq!(
            sasx_judge_load(larch.as_ptr(), SASX_SEE_FIRMWARE, &mut j),
            SASX_OK
        );
        bad(sasx_judge_link(j, 99, SASX_RATE_6G), "phy");
        bad(sasx_judge_link(j, 0, 1), "rate");
        bad(sasx_judge_phy_reset(j, -1), "phy");
        bad(sasx_judge_dword(j, 0, 2, SASX_DATA, 0), "direction");
        bad(sasx_judge_dword(j, 0, SASX_IN, 3, 0), "kind");
        bad(sasx_judge_write_route(j, 0, 0, 9, 1), "no route index");
        assert_eq!(sasx_judge_write_route(j, 2, 0, 9, 1), SASX_OK);
        assert_eq!(sasx_judge_dword(j, 0, SASX_IN, SASX_DATA, 0), SASX_OK);
        gives(
            sasx_judge_dword(j, 0, SASX_IN, SASX_DATA, 0),
            SASX_ERROR_STATE,
            "has had",
        );
        assert_eq!(sasx_judge_clock(j, 10), SASX_OK);
        bad(sasx_judge_clock(j, 9), "before the last");
        sasx_judge_destroy(j);
    }
}

#[test]
fn the_steps_judge_links_only_when_asked_to() {
    for (checks_links, status) in [(false, SASX_OK), (true, SASX_VIOLATION)] {
        let mut m = null_mut();
        unsafe {
            assert_eq!(sasx_create(1, 2, 0, null(), 0, &mut m), SASX_OK);
            gives(sasx_check_links(m), SASX_ERROR_STATE, "sasx_start_checking");
            assert_eq!(sasx_start_checking(m, 150, 0), SASX_OK);
            assert!(!checks_links || sasx_check_links(m) == SASX_OK);
            assert_eq!(sasx_step_link(m, 0, 1, SASX_RATE_1G5), SASX_OK);
            gives(sasx_check_links(m), SASX_ERROR_STATE, "link down");
            // The neighbour sends no ALIGN either, and is not judged.
            for (clock, direction) in
                (0..400).zip([SASX_IN; 200].into_iter().chain([SASX_OUT; 200]))
            {
                let found = sasx_step_dword(m, clock, 1, direction, SASX_DATA, 0);
                assert_eq!(found, if clock < 328 { SASX_OK } else { status }, "{clock}");
            }
            if checks_links {
                gives(
                    sasx_step_clock(m, 400),
                    status,
                    "clock 328, phy 1, rule align-density",
                );
                assert_eq!(CStr::from_ptr(sasx_broken_rule(m)), c"align-density");
            }
            sasx_destroy(m);
        }
    }
}
