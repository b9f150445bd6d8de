//! The responses of the functions that the option `extended` adds.

use super::layout::{Rows, in_one_row, layout};
use super::shape::Shape;
use super::{BroadcastType, PhyEventSource, SelfConfigurationStatus};
use crate::SasAddress;

/// A response that is a header and descriptors of one size.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct List<Header, Descriptor> {
    /// What it says of the expander and of the list.
    pub header: Header,
    /// The descriptors. Any that one frame cannot hold are not encoded.
    pub descriptors: Vec<Descriptor>,
}

macro_rules! lists {
    ($($header:ident, $descriptor:ident, $size:literal, $shape:expr;)*) => {$(
        impl List<$header, $descriptor> {
            /// The most descriptors in one response.
            pub const CAPACITY: usize = $shape.capacity($size);

            pub(super) fn read(frame: &[u8]) -> Option<Self> {
                let descriptors = $shape.complete(frame, $size)?;
                Some(Self {
                    header: $header::read(frame),
                    descriptors: descriptors.into_iter().map($descriptor::read).collect(),
                })
            }

            pub(super) fn to_frame(&self) -> Vec<u8> {
                let mut frame = $shape.build(&self.descriptors, $size, $descriptor::write);
                self.header.write(&mut frame);
                frame
            }

            pub(super) fn rows(frame: &[u8]) -> Rows {
                let descriptors = $shape.descriptors(frame).map($descriptor::rows);
                let header = $header::rows(frame).into_iter();
                header.chain(descriptors.map(in_one_row)).collect()
            }
        }
    )*};
}

lists! {
    StatusHeader, StatusEntry, 16, Shape { count_at: 19, dwords_at: 12, start: 20 };
    BroadcastsHeader, BroadcastCount, 8, Shape { count_at: 11, dwords_at: 10, start: 12 };
    PhyEventsHeader, PhyEvent, 12, Shape { count_at: 15, dwords_at: 14, start: 16 };
    PhyEventListHeader, PhyEvent, 12, Shape { count_at: 15, dwords_at: 10, start: 16 };
}

layout! {
    /// What a REPORT SELF-CONFIGURATION STATUS response says before its descriptors.
    #[non_exhaustive]
    pub struct StatusHeader {
        /// As in [`General`](super::General).
        change_count: u16 = 4,
        /// The index of the first descriptor listed; zero if there is none.
        first_index: u16 = 6,
        /// How many descriptors the log holds.
        total: u16 = 8,
        /// The index of the newest.
        last_index: u16 = 10,
    }
}

layout! {
    /// Something that went wrong while an expander filled its route table.
    pub struct StatusEntry {
        /// What it was.
        status: SelfConfigurationStatus = 0,
        /// Whether the expander has given up.
        is_final: bool = 1[0],
        /// The phy behind which it happened.
        phy: u8 = 3,
        /// Whom it concerns.
        address: SasAddress = 8,
    }
}

layout! {
    /// What a REPORT BROADCAST response says before its descriptors.
    #[non_exhaustive]
    pub struct BroadcastsHeader {
        /// As in [`General`](super::General).
        change_count: u16 = 4,
        /// The type that was asked for.
        broadcast_type: BroadcastType = 6[3, 0],
    }
}

layout! {
    /// How often an expander has originated one type of broadcast for one reason.
    pub struct BroadcastCount {
        /// The reason, whose meaning depends on the type.
        reason: u8 = 2[3, 0],
        /// The type.
        broadcast_type: BroadcastType = 0[3, 0],
        /// The phy that caused them; FFh for none.
        phy: u8 = 1,
        /// How many.
        count: u16 = 4,
    }
}

layout! {
    /// What a REPORT PHY EVENT response says before its descriptors.
    #[non_exhaustive]
    pub struct PhyEventsHeader {
        /// As in [`General`](super::General).
        change_count: u16 = 4,
        /// The phy.
        phy: u8 = 9,
    }
}

layout! {
    /// What a REPORT PHY EVENT LIST response says before its descriptors.
    #[non_exhaustive]
    pub struct PhyEventListHeader {
        /// As in [`General`](super::General).
        change_count: u16 = 4,
        /// The index of the first descriptor listed; zero if there is none.
        first_index: u16 = 6,
        /// The index of the expander's last.
        last_index: u16 = 8,
    }
}

layout! {
    /// One counter or peak detector of a phy.
    pub struct PhyEvent {
        /// What it watches.
        source: PhyEventSource = 3,
        /// The phy, in REPORT PHY EVENT LIST alone.
        phy: u8 = 2 if set,
        /// The count or the peak.
        value: u32 = 4,
        /// A peak that reaches this originates BROADCAST (EXPANDER).
        threshold: u32 = 8,
    }
}
