//! The checker on waveforms whose every dword is known. The command's tests give it real cores.

mod bad_input;
mod judging;
mod page;
mod script;
mod simulators;

use sasx_model::description::CoreDescription;
use sasx_waves::{Options, Report, WavesError, check};

use script::{CORE, Script};

fn options(core: &str) -> Options {
    let mut options = Options::default();
    options.core = Some(CoreDescription::parse("core.toml", core).unwrap());
    options
}

fn check_with(waveform: impl AsRef<[u8]>, options: &Options) -> Result<Report, WavesError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, waveform).unwrap();
    check(file.path(), options, &|_| {})
}

#[track_caller]
fn judged(waveform: impl AsRef<[u8]>, core: &str) -> Report {
    check_with(waveform, &options(core)).unwrap()
}

/// Asserts that the waveform is refused, with each of these in the message or its advice.
#[track_caller]
fn refused(waveform: impl AsRef<[u8]>, core: &str, parts: &[&str]) {
    let error = check_with(waveform, &options(core)).unwrap_err();
    let text = format!("{error}; {}", error.advice().unwrap_or_default());
    for part in parts {
        assert!(text.contains(part), "no {part:?} in: {text}");
    }
}

/// The rule, the phy and the time of each violation.
fn found(report: &Report) -> Vec<(&str, u8, u64)> {
    Vec::from_iter(
        report
            .violations
            .iter()
            .map(|one| (one.rule, one.phy, one.time)),
    )
}

/// The description without the lines of these keys.
fn without(keys: &[&str]) -> String {
    let is_kept = |line: &&str| !keys.iter().any(|key| line.starts_with(&format!("{key} =")));
    String::from_iter(CORE.lines().filter(is_kept).map(|line| format!("{line}\n")))
}
