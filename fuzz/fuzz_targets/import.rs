//! Any text is refused, or becomes a topology that the topology reader accepts.
#![no_main]

use sasx_model::import::import_text;
use sasx_model::text;
use sasx_model::topology::Topology;

const ZONED: &str = include_str!("../../examples/captures/zoned.txt");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = text::decode(bytes).unwrap_or_default();
    // A form feed starts another file.
    let inputs = Vec::from_iter(text.split('\x0c'));
    // A permission file or a phy file is used only beside a listing.
    for inputs in [&inputs, &[&[ZONED], &inputs[..]].concat()] {
        if let Ok(imported) = import_text(inputs)
            && let Err(error) = Topology::parse("imported", &imported.topology)
        {
            panic!("{error}\n{}", imported.topology);
        }
    }
});
