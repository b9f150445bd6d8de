//! What is counted, found and noted.

use serde_json::json;

use super::script::{FIRST, FORWARDED, ROUND, TX, edge};
use super::*;

#[test]
fn a_lawful_run_passes_and_its_links_are_counted() {
    let report = judged(Script::new(3).vcd(), CORE);
    assert_eq!(
        report.verdict(),
        "PASS: 0 violations in 6 OPENs and 750 clocks",
        "{report}"
    );
    let json = serde_json::to_value(&report).unwrap();
    assert_eq!(json["outcomes"], json!({"accept": 3, "no-destination": 3}));
    assert_eq!(json["cores"][0]["mid_run"], false);
    let [host, disk, empty] = &report.cores[0].links[..] else {
        panic!("{report}");
    };
    assert_eq!(
        (host.requests, host.rejected, host.connections, host.frames),
        (6, 3, 3, 3)
    );
    assert_eq!((host.mean_wait, host.longest_wait), (Some(18.0), Some(31)));
    assert_eq!(host.attached.as_deref(), Some("5000000000000001"));
    // From the disk's OPEN_ACCEPT at clock 40 to the third CLOSE at 96, thrice, of 739 clocks up.
    assert!(
        (host.connected - 3.0 * 56.0 / 739.0).abs() < 1e-9,
        "{report}"
    );
    assert_eq!(
        (disk.requests, disk.connections, disk.mean_wait),
        (0, 3, None)
    );
    assert_eq!((empty.rate, empty.connected), (None, 0.0));
}

#[test]
fn each_violation_has_its_edge_and_checking_goes_on() {
    let mut script = Script::new(30);
    let times = [script.misroute(1), script.misroute(25)];
    let report = judged(script.vcd(), CORE);
    assert_eq!(
        found(&report),
        times.map(|time| ("routing", 0, time)),
        "{report}"
    );
    assert_eq!((report.opens, report.violation_count), (60, 2));
    assert!(
        report
            .to_string()
            .contains("VIOLATION at 5745 ns, phy 0, rule routing: "),
        "{report}"
    );

    let xml = report.junit("<run>");
    for part in [
        r#"name="&lt;run&gt;""#,
        r#"failures="1" errors="0" skipped="0""#,
        r#"name="routing" time="0.000"><failure message="2 violation(s)"#,
        r#"name="relay" time="0.000"></testcase>"#,
    ] {
        assert!(xml.contains(part), "no {part} in {xml}");
    }
}

#[test]
fn a_waived_violation_is_listed_apart() {
    let mut script = Script::new(2);
    script.misroute(0);
    let core = format!("{CORE}[[profile.waiver]]\nrule = 'routing'\nreason = 'erratum 7'\n");
    let report = judged(script.vcd(), &core);
    assert!(
        report
            .verdict()
            .starts_with("PASS: 0 violations, and 1 waived,"),
        "{report}"
    );
    assert_eq!(report.waived[0].waiver.as_deref(), Some("erratum 7"));
    assert!(
        report
            .junit("run")
            .contains(r#"<skipped message="waived: erratum 7"/>"#)
    );
}

#[test]
fn a_start_at_any_clock_passes_and_says_what_it_cannot_know() {
    let script = Script::new(3);
    for start in (11..100).step_by(4).chain(FIRST..FIRST + ROUND) {
        let report = judged(script.vcd_of(start..script.0.len()), CORE);
        assert_eq!(found(&report), [], "from clock {start}");
        assert!(report.cores[0].mid_run && !report.notes.is_empty() && report.opens >= 4);
    }
}

#[test]
fn a_start_in_mid_run_still_finds_a_fault() {
    let mut script = Script::new(30);
    let at = FIRST + 25 * ROUND;
    script.put(at + 57, TX, 1, [sasx_protocol::Dword::Data(0)]);
    let report = judged(script.vcd_of(FIRST + FORWARDED..script.0.len()), CORE);
    assert_eq!(found(&report), [("relay", 1, edge(at + 57))], "{report}");
}

#[test]
fn checking_starts_again_after_a_pause_in_the_dump() {
    let script = Script::new(6);
    let (paused, resumed) = (FIRST + ROUND + FORWARDED, FIRST + 3 * ROUND + 60);
    let skipped = script.vcd_of((0..paused).chain(resumed..script.0.len()));
    let off = format!(
        "#{}\n$dumpoff\nx!\nbx b\n$end\n#{}\n",
        edge(paused) - 4,
        edge(resumed - 1)
    );
    let marked = skipped.replace(&format!("#{}\n", edge(resumed - 1)), &off);
    for waveform in [skipped, marked] {
        let report = judged(waveform, CORE);
        assert_eq!((found(&report), report.opens), (vec![], 8));
        assert!(
            report
                .to_string()
                .contains("1 time(s), first after 4695 ns"),
            "{report}"
        );
    }
}

#[test]
fn a_second_reset_starts_afresh_and_the_counts_go_on() {
    let mut script = Script::new(2);
    let time = script.misroute(1);
    let first = Script::new(2).vcd_of(0..FIRST + ROUND + 60);
    let (second, shift) = (script.vcd(), edge(FIRST + ROUND + 60));
    let later = |line: &str| match line.strip_prefix('#') {
        Some(time) => format!("#{}\n", time.parse::<u64>().unwrap() + shift),
        None => format!("{line}\n"),
    };
    let second = String::from_iter(second[second.find('#').unwrap()..].lines().map(later));
    let report = judged(first + &second, CORE);
    assert_eq!(
        (found(&report), report.opens),
        (vec![("routing", 0, time + shift)], 7)
    );
}

#[test]
fn only_the_five_required_signals_will_do() {
    let mut script = Script::new(2);
    let time = script.misroute(1);
    let report = judged(script.vcd(), &without(&["reset", "link_ready"]));
    assert_eq!(found(&report), [("routing", 0, time)], "{report}");
    let note = "No known dword was seen on `tb.dut.in_word` of phy 2, `tb.dut.out_word` of phy 2.";
    assert!(report.notes.iter().any(|one| one == note), "{report}");
}

#[test]
fn time_is_the_waveforms_own() {
    let mut script = Script::new(1);
    let time = script.misroute(0);
    for (timescale, nanoseconds, is_assumed) in [
        ("$timescale 100 ps $end", Some(424.5), false),
        ("$timescale 1s $end", Some(4245e9), true),
        ("", None, true),
    ] {
        let report = judged(script.vcd().replace("$timescale 1ns $end", timescale), CORE);
        assert_eq!(found(&report), [("routing", 0, time)]);
        assert_eq!(report.violations[0].time_ns, nanoseconds);
        assert_eq!(report.to_string().contains("as at 150 MHz"), is_assumed);
    }
}

#[test]
fn coverage_counts_only_the_decisions_that_the_core_got_right() {
    let mut options = options(CORE);
    options.coverage = true;
    let reached = |script: &Script| {
        let report = check_with(script.vcd(), &options).unwrap();
        let json = serde_json::to_value(&report).unwrap();
        let page = report.coverage.unwrap().html("<run>");
        assert!(page.contains("&lt;run&gt;") && page.contains("<td class=reached>1"));
        json["coverage"]["functional"][0]["bins"].clone()
    };
    let mut script = Script::new(1);
    assert_eq!(reached(&script), json!({"reached": 2, "total": 144}));
    script.misroute(0);
    assert_eq!(reached(&script)["reached"], 1);
}

#[test]
fn progress_rises_to_near_the_end() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, Script::new(50).vcd()).unwrap();
    let shares = std::cell::RefCell::new(Vec::new());
    check(file.path(), &options(CORE), &|share| {
        shares.borrow_mut().push(share)
    })
    .unwrap();
    let shares = shares.into_inner();
    assert!(
        shares.is_sorted() && shares[0] < 0.5 && shares.last() > Some(&0.7),
        "{shares:?}"
    );
}
