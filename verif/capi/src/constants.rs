//! The numbers of the C interface.

use std::ffi::c_int;

/// Grows when functions are added. None is ever changed or removed.
pub const SASX_ABI_VERSION: c_int = 4;

/// The call succeeded; for a step, the rules allow it.
pub const SASX_OK: c_int = 0;
/// The core broke a rule. Every later step of a model returns this too; a judge goes on.
pub const SASX_VIOLATION: c_int = 1;
/// An argument is null or out of range.
pub const SASX_ERROR_ARGUMENT: c_int = -1;
/// The call needs a model that is checking, or one that is not.
pub const SASX_ERROR_STATE: c_int = -2;
/// A bug in the library. Destroy the model.
pub const SASX_ERROR_INTERNAL: c_int = -3;

/// Flag: the expander's own firmware fills its route tables.
pub const SASX_SELF_CONFIGURING: c_int = 1;
/// Flag: the last phy is hidden from SMP.
pub const SASX_PRIVATE_PHY: c_int = 2;
/// Flag: all the SMP functions of the model, not only those of the sasx core.
pub const SASX_FULL_SAS2: c_int = 4;

/// Flag of a judge: it has not seen the expander's reset.
pub const SASX_MID_RUN: c_int = 1;
/// Flag of a judge: it will be told of all that a self-configuring expander's firmware does.
pub const SASX_SEE_FIRMWARE: c_int = 2;

/// Routing attribute: direct.
pub const SASX_DIRECT: c_int = 0;
/// Routing attribute: subtractive.
pub const SASX_SUBTRACTIVE: c_int = 1;
/// Routing attribute: table.
pub const SASX_TABLE: c_int = 2;

/// In place of a rate: no link.
pub const SASX_LINK_DOWN: c_int = 0;
/// 1.5 Gbit/s.
pub const SASX_RATE_1G5: c_int = 8;
/// 3 Gbit/s.
pub const SASX_RATE_3G: c_int = 9;
/// 6 Gbit/s.
pub const SASX_RATE_6G: c_int = 10;
/// 12 Gbit/s.
pub const SASX_RATE_12G: c_int = 11;

/// Device type: a host or a disk.
pub const SASX_END_DEVICE: c_int = 1;
/// Device type: an expander.
pub const SASX_EXPANDER: c_int = 2;

/// Protocol: SMP.
pub const SASX_SMP: c_int = 0;
/// Protocol: SSP.
pub const SASX_SSP: c_int = 1;
/// Protocol: STP.
pub const SASX_STP: c_int = 2;

/// Outcome: OPEN_REJECT.
pub const SASX_ROUTE_REJECT: c_int = 0;
/// Outcome: the expander's SMP target accepts.
pub const SASX_ROUTE_SMP_TARGET: c_int = 1;
/// Outcome: forwarded by direct routing.
pub const SASX_ROUTE_DIRECT: c_int = 2;
/// Outcome: forwarded by table routing.
pub const SASX_ROUTE_TABLE: c_int = 3;
/// Outcome: forwarded by subtractive routing.
pub const SASX_ROUTE_SUBTRACTIVE: c_int = 4;

/// Link error: an invalid dword.
pub const SASX_INVALID_DWORD: c_int = 0;
/// Link error: a running disparity error.
pub const SASX_DISPARITY_ERROR: c_int = 1;
/// Link error: loss of dword synchronization.
pub const SASX_SYNC_LOST: c_int = 2;
/// Link error: a failed phy reset sequence.
pub const SASX_RESET_PROBLEM: c_int = 3;

/// Direction: from the link into the core.
pub const SASX_IN: c_int = 0;
/// Direction: from the core to the link.
pub const SASX_OUT: c_int = 1;

/// Kind of dword: data, scrambled as on the wire.
pub const SASX_DATA: c_int = 0;
/// Kind of dword: a primitive.
pub const SASX_PRIMITIVE: c_int = 1;
/// Kind of dword: not valid 8b10b.
pub const SASX_INVALID: c_int = 2;

/// The length of IDENTIFY and OPEN.
pub const SASX_ADDRESS_FRAME_BYTES: c_int = 28;
/// The length of the longest SMP frame.
pub const SASX_SMP_FRAME_BYTES: c_int = 1028;
/// The 32-bit words of a set of phys. Phy n is bit n % 32 of word n / 32.
pub const SASX_PHY_SET_WORDS: c_int = 8;
