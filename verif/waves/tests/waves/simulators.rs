//! VCD and FST as Icarus and Verilator write them.

use std::fs;
use std::process::Command;

use super::*;

/// Runs these commands beside a bench that plays the script, and gives the files that they write.
fn simulate<const N: usize>(script: &Script, commands: &str, files: [&str; N]) -> [Vec<u8>; N] {
    let folder = tempfile::tempdir().unwrap();
    let line = |clock| String::from_iter(script.signals(clock).map(|signal| signal.1)) + "\n";
    let lines = String::from_iter((0..script.0.len()).map(line));
    fs::write(folder.path().join("script.mem"), lines).unwrap();
    fs::write(folder.path().join("replay.sv"), include_str!("replay.sv")).unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-ec", commands]).current_dir(&folder);
    let output = (shell.env("CLOCKS", script.0.len().to_string()).output()).unwrap();
    assert!(output.status.success(), "{output:?}");
    files.map(|file| fs::read(folder.path().join(file)).unwrap())
}

/// The script as a VCD and as an FST.
fn by_icarus(script: &Script) -> [Vec<u8>; 2] {
    let commands = "iverilog -g2012 -o sim -Ptb.CLOCKS=$CLOCKS replay.sv
        vvp sim -vcd +waves=run.vcd
        vvp sim -fst +waves=run.fst";
    simulate(script, commands, ["run.vcd", "run.fst"])
}

/// The script as an FST. The command's tests read Verilator's VCD.
fn by_verilator(script: &Script) -> [Vec<u8>; 1] {
    // Its $readmemb takes no z.
    let commands = "sed -i s/z/x/g script.mem
        verilator --binary --trace-fst --top-module tb -GCLOCKS=$CLOCKS replay.sv \
            -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0'
        obj_dir/Vtb +waves=run.fst";
    simulate(script, commands, ["run.fst"])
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
    for waveform in by_icarus(&script).into_iter().chain(by_verilator(&script)) {
        for core in [CORE, &each] {
            let report = judged(&waveform, core);
            assert_eq!(found(&report), [("routing", 0, time)]);
            assert_eq!(report.to_string(), expected);
        }
    }
}

#[test]
fn a_cut_or_damaged_fst_is_refused_or_read_and_never_panics() {
    let [_, fst] = by_icarus(&Script::new(1));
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
