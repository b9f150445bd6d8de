//! Tests of the emitted phy. With `SASX_PHY_FULL` set they run to their full counts.

mod coding;
mod crossings;
mod dwords;
mod negotiation;
mod oob;
mod recovery;
mod rig;
mod sata;
mod with_core;
