//! VCD and FST as Icarus writes them.

use std::fs;
use std::process::Command;

use super::*;

/// The script as a VCD and as an FST.
fn replay(script: &Script) -> [Vec<u8>; 2] {
    let folder = tempfile::tempdir().unwrap();
    let line = |clock| String::from_iter(script.signals(clock).map(|signal| signal.1)) + "\n";
    let lines = String::from_iter((0..script.0.len()).map(line));
    fs::write(folder.path().join("script.mem"), lines).unwrap();
    fs::write(folder.path().join("replay.sv"), include_str!("replay.sv")).unwrap();
    let run = |program: &str, args: &[&str]| {
        let output = Command::new(program)
            .args(args)
            .current_dir(&folder)
            .output();
        let output = output.expect("Icarus Verilog is installed");
        assert!(output.status.success(), "{output:?}");
    };
    let clocks = format!("-Ptb.CLOCKS={}", script.0.len());
    run("iverilog", &["-g2012", "-o", "sim", &clocks, "replay.sv"]);
    ["vcd", "fst"].map(|format| {
        run(
            "vvp",
            &[
                "sim",
                &format!("-{format}"),
                &format!("+waves=run.{format}"),
            ],
        );
        fs::read(folder.path().join(format!("run.{format}"))).unwrap()
    })
}

#[test]
fn both_formats_are_read_as_packed_buses_and_as_a_signal_a_phy() {
    let mut script = Script::new(3);
    let time = script.misroute(2);
    let each = without(&[
        "link_ready",
        "rx_data",
        "rx_primitive",
        "tx_data",
        "tx_primitive",
    ]) + r#"
        first_byte = "low"
        link_ready = "tb.dut.up[{phy}]"
        rx_data = "tb.dut.lane[{phy}].rx"
        rx_primitive = "tb.dut.lane[{phy}].rx_k"
        tx_data = "tb.dut.lane[{phy}].tx"
        tx_primitive = "tb.dut.lane[{phy}].tx_k""#;
    let expected = judged(script.vcd(), CORE).to_string();
    for waveform in replay(&script) {
        for core in [CORE, &each] {
            let report = judged(&waveform, core);
            assert_eq!(found(&report), [("routing", 0, time)]);
            assert_eq!(report.to_string(), expected);
        }
    }
}

#[test]
fn a_cut_or_damaged_fst_is_refused_or_read_and_never_panics() {
    let [_, fst] = replay(&Script::new(1));
    for cut in (10..fst.len()).step_by(37) {
        refused(&fst[..cut], CORE, &["cut off"]);
    }
    refused(&fst[..fst.len() - 1], CORE, &["cut off after 4500 ns"]);
    let options = options(CORE);
    let is_refused = |&at: &usize| {
        let mut damaged = fst.clone();
        damaged[at] ^= 0xff;
        check_with(damaged, &options).is_err()
    };
    let refusals = (330..fst.len()).filter(is_refused).count();
    assert!(refusals > fst.len() / 4, "{refusals} of {}", fst.len());
}
