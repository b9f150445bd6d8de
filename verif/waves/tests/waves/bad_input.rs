//! A waveform that cannot be judged is refused, with the signal and the time.

use super::script::{FIRST, RX};
use super::*;

#[test]
fn a_wrong_name_gets_the_nearest_ones() {
    let waveform = Script::new(1).vcd();
    for wrong in ["tb.dut.in_wrod", "tb.core.in_word", "TB.DUT.IN_WORD"] {
        let parts = [
            &format!("rx_data: the waveform has no signal `{wrong}`"),
            "are `tb.dut.in_word` [95:0], ",
        ];
        refused(&waveform, &CORE.replace("tb.dut.in_word", wrong), &parts);
    }
    let error = check_with(&waveform, &Options::default()).unwrap_err();
    assert!(error.advice().unwrap().contains("--core"), "{error}");
}

#[test]
fn a_name_may_lack_its_outer_scopes_unless_two_signals_then_fit() {
    let (waveform, core) = (Script::new(1).vcd(), CORE.replace("tb.", ""));
    assert_eq!(judged(&waveform, &core).opens, 2);
    let twin = "$scope module b $end\n$scope module dut $end\n$var wire 1 ~ clock $end\n\
        $upscope $end\n$upscope $end\n$enddefinitions";
    refused(
        waveform.replace("$enddefinitions", twin),
        &core,
        &["`b.dut.clock`", "`tb.dut.clock`"],
    );
}

#[test]
fn a_wrong_width_is_named() {
    let waveform = Script::new(1).vcd();
    for (right, wrong, message) in [
        (
            "phys = 3",
            "phys = 4",
            "rx_data: `tb.dut.in_word` is 96 bits wide, and should be 128: 32 for each of 4 phys",
        ),
        (
            "dut.out_k",
            "dut.reset",
            "tx_primitive: `tb.dut.reset` is 1 bit wide, and should be 3 or 12",
        ),
        (
            "dut.clock",
            "dut.up",
            "clock: `tb.dut.up` is 3 bits wide, and should be 1",
        ),
        (
            "dut.in_word",
            "dut.in_word[{phy}]",
            "`tb.dut.in_word[0]` is 1 bit wide, and should be 32",
        ),
    ] {
        refused(&waveform, &CORE.replace(right, wrong), &[message]);
    }
}

#[test]
fn unknown_bits_on_a_live_link_are_named() {
    let mut script = Script::new(1);
    script.0[FIRST][RX][1] = None;
    let message = "`tb.dut.in_word` of phy 1 has unknown bits (mask ffffffffh) at 3005 ns";
    refused(script.vcd(), CORE, &[message]);
    refused(script.vcd(), &without(&["link_ready"]), &[message]);

    let waveform = Script::new(1).vcd();
    for (change, name) in [
        ("b0x1 b", "`tb.dut.up` of phy 1"),
        ("bx a", "`tb.dut.reset`"),
    ] {
        let changed = waveform.replace("#3000\n", &format!("#3000\n{change}\n"));
        refused(
            changed,
            CORE,
            &[&format!("{name} has unknown bits at 3005 ns")],
        );
    }
}

#[test]
fn a_waveform_in_which_nothing_can_be_judged_does_not_pass() {
    let script = Script::new(1);
    refused(
        script.vcd().replace("\n1!", "\n0!"),
        CORE,
        &["`tb.dut.clock` never rises"],
    );
    refused(
        script.vcd_of(0..3),
        CORE,
        &["`tb.dut.reset` is active", "25 ns"],
    );
    refused(
        script.vcd_of(0..8),
        CORE,
        &["no link is ever up", "`tb.dut.up`"],
    );
    refused(
        script.vcd(),
        &format!("{CORE}reset_active = 'low'"),
        &["reset_active"],
    );
}

#[test]
fn a_file_that_is_cut_off_says_where() {
    let waveform = Script::new(1).vcd();
    let cut = waveform.find("#3000\n").unwrap() - 60;
    refused(
        &waveform[..cut],
        CORE,
        &["cut off at 2995 ns, after a change of `tb.dut.in_k`"],
    );
    refused(&waveform[..90], CORE, &["cut off among its declarations"]);
    // Wherever the cut falls, no value is misread; and it shows, unless it is between two lines.
    for cut in cut..cut + 260 {
        match check_with(&waveform[..cut], &options(CORE)) {
            Err(error) => assert!(error.to_string().contains("cut off at "), "{error}"),
            Ok(report) => {
                assert_eq!(found(&report), []);
                assert_eq!(
                    report.to_string().contains("may be cut off"),
                    !waveform[..cut].ends_with('\n')
                );
            }
        }
    }
}

#[test]
fn what_is_no_waveform_is_refused() {
    let waveform = Script::new(1).vcd();
    refused("", CORE, &["empty"]);
    refused(CORE, CORE, &["neither a VCD nor an FST"]);
    refused(b"\x1f\x8b\x08", CORE, &["gzip"]);
    refused(
        waveform.replace("#3000\n", "#30\n"),
        CORE,
        &["backwards, from 2995 ns to 30 ns"],
    );
    refused(
        waveform.replace("#3000\n", "#3000\nb2 b\n"),
        CORE,
        &["damaged at 2995 ns"],
    );
    refused(
        waveform.replace("#3000\n", "#3000\nb1111 b\n"),
        CORE,
        &["damaged at 2995 ns"],
    );
    let folder = check(&std::env::temp_dir(), &options(CORE), &|_| {});
    assert!(folder.unwrap_err().to_string().contains("plain file"));
}

#[test]
fn line_ends_and_a_byte_order_mark_do_not_matter() {
    let waveform = Script::new(1).vcd();
    for other in [
        waveform.replace('\n', "\r\n"),
        format!("\u{feff}{waveform}"),
    ] {
        assert_eq!(
            judged(other, CORE).verdict(),
            judged(&waveform, CORE).verdict()
        );
    }
}
