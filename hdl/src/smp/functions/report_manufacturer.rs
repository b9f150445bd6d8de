//! REPORT MANUFACTURER INFORMATION.

use super::Answer;

const FORMAT: usize = 8;
const VENDOR: usize = 12;
const PRODUCT: usize = 20;
const REVISION: usize = 36;
const COMPONENT_VENDOR: usize = 40;

const SAS_1_1_FORMAT: u8 = 1 << 0;

pub fn describe(p: &mut Answer) {
    let nameplate = p.build.features.nameplate();
    p.require_length_or_zero(0);

    p.accept(14, 14);
    p.put(FORMAT, [SAS_1_1_FORMAT]);
    p.put(VENDOR, *nameplate.vendor());
    p.put(PRODUCT, *nameplate.product());
    p.put(REVISION, *nameplate.revision());
    p.put(COMPONENT_VENDOR, *b"SASX    ");
}
