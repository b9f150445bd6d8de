//! The responses that hold a list of descriptors.

use super::layout::{Place, Rows, layout};
use super::shape::Shape;
use super::{
    DescriptorType, Function, FunctionResult, PhyFilter, PhyInfo, RESPONSE_FRAME, frame_size,
};
use crate::SasAddress;

layout! {
    /// What a DISCOVER LIST response says before its descriptors.
    #[non_exhaustive]
    pub struct ListHeader {
        /// As in [`General`](super::General).
        change_count: u16 = 4,
        /// The first phy listed.
        starting_phy: u8 = 8,
        /// Which phys are listed.
        filter: PhyFilter = 10[3, 0],
        /// Long or short descriptors.
        descriptor_type: DescriptorType = 11[3, 0],
        /// As in [`General`](super::General).
        self_configuring: bool = 16[3],
        /// As in [`General`](super::General).
        configuring: bool = 16[1],
        /// As in [`General`](super::General).
        externally_configurable: bool = 16[0],
        /// As in [`General`](super::General).
        zoning_supported: bool = 16[7] if set,
        /// As in [`General`](super::General).
        zoning_enabled: bool = 16[6] if set,
        /// As in [`General`](super::General).
        zone_configuring: bool = 16[2] if set,
        /// As in [`General`](super::General).
        last_status_index: u16 = 18 if set,
        /// As in [`General`](super::General).
        last_phy_event_index: u16 = 20 if set,
    }
}

/// One phy in a DISCOVER LIST response.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Descriptor {
    /// What DISCOVER of that phy would give. Unless it is accepted, only `info.phy` means anything.
    pub result: FunctionResult,
    /// The phy. Fields that a short descriptor lacks are zero.
    pub info: PhyInfo,
}

const SHORT_DESCRIPTOR: usize = 24;
const LONG_DESCRIPTOR: usize = frame_size(PhyInfo::DWORDS);

/// For each byte of a short descriptor, the DISCOVER byte and the bits of it that it repeats.
#[rustfmt::skip]
const SHORT_FROM_LONG: [(usize, usize, u8); 20] = [
    (0, 9, 0xff), (1, 2, 0xff), (2, 12, 0xff), (3, 13, 0xff), (4, 14, 0xff), (5, 15, 0xff),
    (6, 43, 0x80), (6, 44, 0x0f), (8, 63, 0xff), (9, 60, 0x36), (10, 32, 0xff), (11, 42, 0xff),
    (12, 24, 0xff), (13, 25, 0xff), (14, 26, 0xff), (15, 27, 0xff),
    (16, 28, 0xff), (17, 29, 0xff), (18, 30, 0xff), (19, 31, 0xff),
];

impl Descriptor {
    fn read(bytes: &[u8], kind: DescriptorType) -> Self {
        let mut long = [0; LONG_DESCRIPTOR];
        let bytes = if kind == DescriptorType::SHORT {
            for (from, to, bits) in SHORT_FROM_LONG {
                long[to] |= bytes.get(from).unwrap_or(&0) & bits;
            }
            &long
        } else {
            bytes
        };
        Self {
            result: FunctionResult(bytes[2]),
            info: PhyInfo::read(bytes),
        }
    }

    fn write(&self, bytes: &mut [u8]) {
        let accepted = self.result == FunctionResult::ACCEPTED;
        let length = if accepted { PhyInfo::DWORDS } else { 0 };
        let mut long = [0; LONG_DESCRIPTOR];
        long[..4].copy_from_slice(&[RESPONSE_FRAME, Function::DISCOVER.0, self.result.0, length]);
        self.info.write(&mut long);
        if bytes.len() == SHORT_DESCRIPTOR {
            for (to, from, bits) in SHORT_FROM_LONG {
                bytes[to] |= long[from] & bits;
            }
        } else {
            bytes.copy_from_slice(&long);
        }
    }

    fn summary(&self) -> String {
        let info = &self.info;
        let mut state = format!("{}, {}", info.routing, info.negotiated_rate);
        if info.zone_group != 0 {
            state += &format!(", zone group {}", info.zone_group);
        }
        let kind = match info.attached_device_type {
            _ if self.result != FunctionResult::ACCEPTED => return self.result.to_string(),
            0 => return state,
            1 if info.attached_sata_device => "SATA device",
            1 => "end device",
            2 => "expander",
            3 => "fanout expander",
            _ => "unknown device",
        };
        format!(
            "{state}, {kind} {} phy {}",
            info.attached_address, info.attached_phy
        )
    }
}

/// A DISCOVER LIST response.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DiscoverList {
    /// What it says of the expander and of the list.
    pub header: ListHeader,
    /// The phys, lowest first. Any beyond [`DiscoverList::capacity`] are not encoded.
    pub descriptors: Vec<Descriptor>,
}

impl DiscoverList {
    const SHAPE: Shape = Shape {
        count_at: 9,
        dwords_at: 12,
        start: 48,
    };

    /// The most descriptors of this type in one response.
    pub fn capacity(kind: DescriptorType) -> usize {
        if kind == DescriptorType::SHORT { 40 } else { 8 }
    }

    pub(super) fn read(frame: &[u8]) -> Option<Self> {
        let header = ListHeader::read(frame);
        let least = match header.descriptor_type {
            DescriptorType::SHORT => SHORT_DESCRIPTOR,
            _ => frame_size(Function::DISCOVER.short_response_dwords()?),
        };
        let read = |bytes| Descriptor::read(bytes, header.descriptor_type);
        let descriptors = Self::SHAPE
            .complete(frame, least)?
            .into_iter()
            .map(read)
            .collect();
        Some(Self {
            header,
            descriptors,
        })
    }

    pub(super) fn to_frame(&self) -> Vec<u8> {
        let kind = self.header.descriptor_type;
        let size = if kind == DescriptorType::SHORT {
            SHORT_DESCRIPTOR
        } else {
            LONG_DESCRIPTOR
        };
        let count = self.descriptors.len().min(Self::capacity(kind));
        let mut frame = Self::SHAPE.build(&self.descriptors[..count], size, Descriptor::write);
        self.header.write(&mut frame);
        frame
    }

    pub(super) fn rows(frame: &[u8]) -> Rows {
        let kind = ListHeader::read(frame).descriptor_type;
        let mut rows = ListHeader::rows(frame);
        rows.extend(Self::SHAPE.descriptors(frame).map(|bytes| {
            let descriptor = Descriptor::read(bytes, kind);
            (format!("phy {}", descriptor.info.phy), descriptor.summary())
        }));
        rows
    }
}

layout! {
    /// What a REPORT EXPANDER ROUTE TABLE LIST response says before its descriptors.
    #[non_exhaustive]
    pub struct RouteTableHeader {
        /// As in [`General`](super::General).
        change_count: u16 = 4,
        /// Moves whenever the table does.
        table_change_count: u16 = 6,
        /// As in [`General`](super::General).
        self_configuring: bool = 8[3],
        /// As in [`General`](super::General).
        configuring: bool = 8[1],
        /// The index of the first address listed.
        first_index: u16 = 12,
        /// The index of the last.
        last_index: u16 = 14,
        /// The first of the 48 phys in each map.
        starting_phy: u8 = 19,
        /// As in [`General`](super::General).
        zone_configuring: bool = 8[2] if set,
        /// As in [`General`](super::General).
        zoning_enabled: bool = 8[0] if set,
    }
}

/// One address in a REPORT EXPANDER ROUTE TABLE LIST response.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RoutedAddress {
    /// The address.
    pub address: SasAddress,
    /// The phys whose tables hold it; the last byte's bit 0 is the starting phy.
    pub phy_map: [u8; 6],
}

impl RoutedAddress {
    /// An address routed through these phys. Those outside the map are left out.
    pub fn new(address: SasAddress, starting_phy: u8, phys: impl IntoIterator<Item = u8>) -> Self {
        let mut phy_map = [0; 6];
        for bit in phys
            .into_iter()
            .filter_map(|phy| phy.checked_sub(starting_phy))
        {
            if bit < 48 {
                phy_map[5 - usize::from(bit / 8)] |= 1 << (bit % 8);
            }
        }
        Self { address, phy_map }
    }

    /// The phys in the map, lowest first.
    pub fn phys(self, starting_phy: u8) -> impl Iterator<Item = u8> {
        let set = move |bit: &u8| self.phy_map[5 - usize::from(bit / 8)] >> (bit % 8) & 1 == 1;
        (0..48)
            .filter(set)
            .filter_map(move |bit| starting_phy.checked_add(bit))
    }

    fn read(bytes: &[u8]) -> Self {
        Self {
            address: Place::new(0, &[]).read(bytes).unwrap_or_default(),
            phy_map: Place::new(8, &[]).read(bytes).unwrap_or_default(),
        }
    }

    fn write(&self, bytes: &mut [u8]) {
        Place::new(0, &[]).write(&self.address, bytes);
        Place::new(8, &[]).write(&self.phy_map, bytes);
    }
}

/// A REPORT EXPANDER ROUTE TABLE LIST response.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RouteTable {
    /// What it says of the expander and of the list.
    pub header: RouteTableHeader,
    /// The addresses. Any beyond [`RouteTable::CAPACITY`] are not encoded.
    pub routes: Vec<RoutedAddress>,
}

impl RouteTable {
    /// The most addresses in one response.
    pub const CAPACITY: usize = 62;
    const DESCRIPTOR: usize = 16;
    const SHAPE: Shape = Shape {
        count_at: 11,
        dwords_at: 10,
        start: 32,
    };

    pub(super) fn read(frame: &[u8]) -> Option<Self> {
        let descriptors = Self::SHAPE.complete(frame, Self::DESCRIPTOR)?;
        let routes = descriptors.into_iter().map(RoutedAddress::read).collect();
        Some(Self {
            header: RouteTableHeader::read(frame),
            routes,
        })
    }

    /// The zone group of each address, if its entry has one.
    pub(super) fn groups(frame: &[u8]) -> Vec<Option<u8>> {
        let groups = Self::SHAPE.descriptors(frame).map(EntryGroup::read);
        groups.map(|it| it.is_valid.then_some(it.group)).collect()
    }

    pub(super) fn to_frame(&self, groups: &[Option<u8>]) -> Vec<u8> {
        let mut frame = Self::SHAPE.build(&self.routes, Self::DESCRIPTOR, RoutedAddress::write);
        let descriptors = frame[Self::SHAPE.start..].chunks_exact_mut(Self::DESCRIPTOR);
        for (bytes, group) in descriptors.zip(groups) {
            let (is_valid, group) = (group.is_some(), group.unwrap_or(0));
            EntryGroup { is_valid, group }.write(bytes);
        }
        self.header.write(&mut frame);
        frame
    }

    pub(super) fn rows(frame: &[u8]) -> Rows {
        let starting_phy = RouteTableHeader::read(frame).starting_phy;
        let routes = Self::SHAPE.descriptors(frame).map(RoutedAddress::read);
        let routes = routes.zip(Self::groups(frame)).map(|(route, group)| {
            let phys = Vec::from_iter(route.phys(starting_phy).map(|phy| phy.to_string()));
            let group = group.map_or(String::new(), |group| format!(", zone group {group}"));
            let text = format!("phys [{}]{group}", phys.join(","));
            (route.address.to_string(), text)
        });
        let header = RouteTableHeader::rows(frame).into_iter();
        header.chain(routes).collect()
    }
}

layout! {
    struct EntryGroup {
        is_valid: bool = 14[7],
        group: u8 = 15,
    }
}
