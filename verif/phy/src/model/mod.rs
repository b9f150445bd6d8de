//! Plain models of a SAS phy and of a SATA drive's phy.

mod drive;
mod negotiation;
mod oob;
mod receiver;
mod sas;
mod transmitter;

pub use drive::{Drive, SATA_SYNC};
pub use negotiation::Abilities;
pub use oob::{OobDetector, OobSender};
pub use receiver::{DwordSync, Receiver};
pub use sas::SasPhy;
pub use transmitter::{FILLER, TRAIN, TRAIN_DONE, Transmitter};
