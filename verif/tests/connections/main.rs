//! Directed tests of connections, on Verilated cores.
//!
//! Besides what each test asserts, the connection rules watch every core and the link checker
//! every cable.

mod aip;
mod arbitration;
mod breaks;
mod broadcasts;
mod crossing;
mod data;
mod domain;
mod host;
mod link_faults;
mod recovery;
mod released;
mod rig;
mod spinup;
