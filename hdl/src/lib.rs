//! A SAS expander core in RustHDL, and the code that writes it as Verilog.

#[doc(hidden)]
pub mod kit;
#[doc(hidden)]
pub mod writer;
#[doc(hidden)]
pub mod crc;
