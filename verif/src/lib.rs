//! The Verilator bench that holds the sasx core against its golden model.

mod parallel;
pub mod sim;
pub mod wire;
