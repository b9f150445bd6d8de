//! What is on a SAS wire: addresses, primitives, address frames and SMP frames.
//!
//! Nothing here does I/O, and no decoder panics, whatever the bytes.
//!
//! ```
//! use sasx_protocol::{AddressFrame, Deframer, Open, Protocol, Rate};
//!
//! let host = "5001_0753_4F0C_FC88".parse()?;
//! let expander = "0x50010b92b3cbf639".parse()?;
//! let open = AddressFrame::Open(Open::new(host, expander, Protocol::Smp, Rate::G3));
//!
//! // SOAF, seven scrambled dwords, the CRC and EOAF.
//! let wire = open.to_wire();
//! assert_eq!(wire.len(), 10);
//!
//! let mut receiver = Deframer::new();
//! let frame = wire.into_iter().find_map(|dword| receiver.push(dword)).unwrap();
//! assert_eq!(frame.address_frame()?, open);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod address;
mod address_frame;
pub mod crc;
pub mod dump;
mod dword;
mod framing;
mod link_rate;
mod nameplate;
mod options;
mod primitive;
mod rate;
mod scrambler;
mod sequence;
pub mod smp;
mod wait_time;
mod zones;

pub use address::{ParseAddressError, SasAddress};
pub use address_frame::{AddressFrame, Identify, Open, Protocol};
pub use dword::{Dword, bytes_to_dwords, dwords_to_bytes};
pub use framing::{Deframer, Frame, FrameError, FrameKind, frame};
pub use link_rate::{LinkRate, ParseLinkRateError};
pub use nameplate::{Nameplate, NameplateError};
pub use options::{
    CoreOption, CoreOptions, ParseOptionError, ParseZoneGroupCountError, ZoneGroupCount,
};
pub use primitive::{Aip, Broadcast, Close, Done, Nak, Notify, Primitive, Reject, Rrdy};
pub use rate::{ParseRateError, Rate};
pub use scrambler::Scrambler;
pub use sequence::{Sequence, SequenceDetector};
pub use wait_time::{micros_to_wait_time, wait_time_after, wait_time_to_micros};
pub use zones::{PhyZone, ZoneGroupSet, ZonePermissions};
