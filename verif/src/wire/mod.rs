//! Cores, cables and bus models, clocked together.
//!
//! A [`Harness`] holds Verilated cores and [`Peer`]s, and the cables between them. A peer is either
//! scripted dword by dword, or plays an end device that makes [`Call`]s and gives [`Answer`]s.
//! Time is counted in core clocks, at the pins.
//!
//! ```
//! use sasx_protocol::{Close, Identify, Open, Protocol, Rate, SasAddress};
//! use sasx_verif::wire::{Answer, CableSpec, Call, Harness, Outcome, Port, Script, Settings};
//!
//! // Two devices on one cable, with no expander between them.
//! let mut harness = Harness::new(Settings::default(), [])?;
//! let [host, disk] = [1, 2].map(|address| {
//!     let address = SasAddress(address);
//!     let identify = Identify { device_type: Identify::END_DEVICE, address, ..Identify::default() };
//!     let peer = harness.add_peer("device", identify);
//!     harness.peer_mut(peer).play(Box::new(|_| (Answer::Accept(Script::ssp(&[])), 0)));
//!     peer
//! });
//! harness.connect(Port::Peer(host), Port::Peer(disk), CableSpec::new(Rate::G6));
//! harness.settle()?;
//!
//! let open = Open::new(SasAddress(1), SasAddress(2), Protocol::Ssp, Rate::G3);
//! let report = harness.call(host, Call::new(open, Script::ssp(&[1, 2, 3])))?;
//! assert_eq!(report.outcome, Outcome::Closed(Close::Normal));
//! # Ok::<(), sasx_verif::wire::Fault>(())
//! ```

mod cable;
mod call;
mod clocking;
mod device;
mod harness;
mod history;
mod pattern_tap;
mod peer;
mod receiver;
mod settings;
mod ssp_link;
mod station;
mod tap;
mod transactions;
mod transmitter;

use sasx_protocol::{Dword, Primitive};

pub use cable::{CableId, CableSpec, Port};
pub use call::{Answer, Call, Ending, Outcome, PeerId, Report, Script};
pub use device::Policy;
pub use harness::{Fault, Harness};
pub use history::{History, Sent};
pub(crate) use pattern_tap::TestClock;
pub use peer::{Capture, Peer};
pub use receiver::{Event, Heard};
pub use settings::Settings;
pub use station::CoreSetup;
pub use transmitter::Transmitter;

/// Values of a core's `phy_state` output beyond XL1 to XL10.
pub mod phy_state {
    /// XL0.
    pub const IDLE: u8 = 0;
    /// XL9.
    pub const BREAK: u8 = 9;
    /// XL10.
    pub const BREAK_WAIT: u8 = 10;
    /// The link is down.
    pub const DOWN: u8 = 11;
    /// The link is up, and IDENTIFY has not yet gone both ways.
    pub const IDENTIFYING: u8 = 12;
    /// Stands for every state but idle and down, in a design that has no such output.
    pub(crate) const BUSY: u8 = 1;
}

const ALIGNS: [u32; 4] = [
    Primitive::Align(0).dword(),
    Primitive::Align(1).dword(),
    Primitive::Align(2).dword(),
    Primitive::Align(3).dword(),
];

/// [`Dword::is_deletable`], with data dwords and ALIGNs, which are nearly all, decided in line.
#[inline]
fn is_deletable(dword: Dword) -> bool {
    match dword {
        Dword::Primitive(code) => {
            (code == ALIGNS[0]) | (code == ALIGNS[1]) | (code == ALIGNS[2]) | (code == ALIGNS[3])
                || dword.is_deletable()
        }
        _ => false,
    }
}
