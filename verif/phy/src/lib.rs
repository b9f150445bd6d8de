//! The bench of the phy layer: a plain model of a phy and of a SATA drive, cables that carry bits,
//! a checker of the times on them, and the emitted Verilog under Verilator.
//!
//! Only the tests depend on `sasx-hdl`, so the model cannot share its logic.

pub mod cable;
pub mod code;
pub mod link;
pub mod model;
pub mod rtl;
pub mod timeline;
pub mod times;
pub mod transceiver;
pub mod verilated;
