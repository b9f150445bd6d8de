//! The committed reference core, `rtl-out/`, linked into the tests of this crate.

use sasx_verif::sim::{Library, Shim};
use sasx_verif::speed::REFERENCE;

unsafe extern "C" {
    safe fn sasx_shim() -> &'static Shim;
}

/// The core in `rtl-out/`.
///
/// # Panics
///
/// If the run-time library that the `verilated` crate has linked is not Verilator's.
pub fn committed_core() -> Library {
    assert_eq!(verilated::product_name(), c"Verilator");
    Library::linked(sasx_shim(), REFERENCE)
}
