//! The Verilator bench that holds the sasx core against its golden model.

pub mod domain;
pub mod link_check;
mod parallel;
pub mod sim;
pub mod traffic;
pub mod vectors;
pub mod wire;
