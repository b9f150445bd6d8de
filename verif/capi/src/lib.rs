//! The golden model as a C library. `include/sasx.h` is its header, `sv/sasx_pkg.sv` imports the
//! same functions into SystemVerilog, and `docs/integration.md` is the guide.
//!
//! # Safety
//!
//! Null pointers are refused. Any other pointer must be valid for the length that its function
//! states, and a model or a judge must come from this library and be used by one thread at a time.
//!
//! ```
//! use std::ptr::{null, null_mut};
//! use sasx_capi::*;
//!
//! let (mut model, mut outcome, mut reject, mut phys) = (null_mut(), 0, 0, [0; 8]);
//! unsafe {
//!     assert_eq!(sasx_create(0x100, 4, 0, null(), 0, &mut model), SASX_OK);
//!     sasx_link_up(model, 0, SASX_RATE_6G, SASX_END_DEVICE, 0xa);
//!     sasx_link_up(model, 3, SASX_RATE_6G, SASX_END_DEVICE, 0xb);
//!     sasx_route(model, 0, 0xb, SASX_SSP, SASX_RATE_6G, &mut outcome, &mut reject, phys.as_mut_ptr());
//!     sasx_destroy(model);
//! }
//! assert_eq!((outcome, phys[0]), (SASX_ROUTE_DIRECT, 1 << 3));
//! ```
#![expect(
    clippy::missing_safety_doc,
    reason = "all functions have the one contract above"
)]

mod boundary;
mod constants;
mod expander;
mod judge;
mod links;
mod step;
mod wire;

pub use boundary::{Model, sasx_abi_version, sasx_message};
pub use constants::*;
pub use expander::*;
pub use judge::*;
pub use step::*;
pub use wire::*;
