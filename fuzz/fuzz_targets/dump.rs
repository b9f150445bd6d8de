//! Any text is explained or refused, and an explanation covers the dump with no gap.
#![no_main]

use sasx_protocol::dump::{Content, Hints, explain};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut hints = Hints::default();
    hints.content = [None, Some(Content::AddressFrame), Some(Content::SmpFrame)][text.len() % 3];
    let mut covered = 0;
    for item in explain(text, hints).unwrap_or_default() {
        assert_eq!(item.at, covered, "{item}");
        assert!(item.to_string().contains(&item.title));
        covered += item.dwords;
    }
});
