//! SP: the phy layer's state machine, in the parts that it is made of.

mod capabilities;
mod ports;
mod rates;
mod sata_host;
mod sequence;
mod speed_negotiation;
mod timer;

pub use rates::RateChoice;
pub use sata_host::SataHost;
pub use sequence::ResetSequence;
pub use speed_negotiation::SpeedNegotiation;
pub use timer::SpTimer;
