//! The Verilator bench that holds the sasx core against its golden model.

mod apb;
pub mod coverage;
pub mod domain;
pub use sasx_model::link_check;
#[doc(hidden)]
pub mod mutation;
mod parallel;
pub mod scoreboard;
pub mod sim;
pub mod speed;
mod ssp_frame;
mod stimulus;
pub mod traffic;
pub mod vectors;
pub mod verify;
pub mod wire;
