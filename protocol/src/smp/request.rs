//! SMP requests.

use super::layout::{Place, Rows, layout};
use super::{
    DescriptorType, Function, NegotiatedRate, PhyFilter, PhyOperation, REQUEST_FRAME, SmpError,
    frame_size, header,
};
use crate::SasAddress;

/// Which generation's lengths a request carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// SAS-1.1: both lengths zero, for the short response. A SAS-2 function has no such form, and
    /// is sent in the long one.
    Short,
    /// SAS-2: the request's length, and room for the longest response.
    Long,
}

/// One entry of a route table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RouteEntry {
    /// The routed address. A disabled entry keeps one too.
    pub address: SasAddress,
    /// Whether routing ignores the entry.
    pub disabled: bool,
}

impl RouteEntry {
    /// An entry as it is after reset.
    pub const DISABLED: Self = Self {
        address: SasAddress::ZERO,
        disabled: true,
    };

    /// An enabled entry.
    pub const fn to(address: SasAddress) -> Self {
        Self {
            address,
            disabled: false,
        }
    }

    /// The address, if the entry is enabled.
    pub fn enabled(self) -> Option<SasAddress> {
        (!self.disabled).then_some(self.address)
    }
}

impl From<Option<SasAddress>> for RouteEntry {
    fn from(address: Option<SasAddress>) -> Self {
        address.map_or(Self::DISABLED, Self::to)
    }
}

layout! {
    /// The fields of a DISCOVER LIST request.
    pub struct ListQuery {
        /// The lowest phy wanted.
        starting_phy: u8 = 8,
        /// The most descriptors wanted.
        max_descriptors: u8 = 9,
        /// Which phys to list.
        filter: PhyFilter = 10[3, 0],
        /// Long or short descriptors.
        descriptor_type: DescriptorType = 11[3, 0],
    }
}

layout! {
    /// The fields of a REPORT EXPANDER ROUTE TABLE LIST request.
    pub struct RouteTableQuery {
        /// The most descriptors wanted.
        max_descriptors: u16 = 8,
        /// The index of the first address wanted.
        starting_index: u16 = 10,
        /// The first of the 48 phys in each descriptor's map.
        starting_phy: u8 = 19,
    }
}

layout! {
    /// The fields of a PHY CONTROL request. The default changes nothing.
    pub struct PhyControl {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16 = 4,
        /// The phy.
        phy: u8 = 9,
        /// What to do to it.
        operation: PhyOperation = 10,
        /// Whether `partial_pathway_timeout` is to be stored.
        update_timeout: bool = 11[0],
        /// For SET ATTACHED DEVICE NAME.
        device_name: SasAddress = 24,
        /// The programmed minimum rate; zero keeps it.
        min_rate: NegotiatedRate = 32[7, 4],
        /// The programmed maximum rate; zero keeps it.
        max_rate: NegotiatedRate = 33[7, 4],
        /// In microseconds, up to 15.
        partial_pathway_timeout: u8 = 36[3, 0],
    }
}

layout! {
    pub(super) struct PhyQuery {
        phy: u8 = 9,
    }
}

layout! {
    struct RouteQuery {
        index: u16 = 6,
        phy: u8 = 9,
    }
}

layout! {
    struct RouteWrite {
        expected_change_count: u16 = 4,
        index: u16 = 6,
        phy: u8 = 9,
        disabled: bool = 12[7],
        routed_address: SasAddress = 16,
    }
}

/// IGNORE ZONE GROUP, if the function has it.
const fn ignore_zone_group(function: Function) -> Option<Place> {
    match function {
        Function::DISCOVER => Some(Place::new(8, &[0])),
        Function::DISCOVER_LIST => Some(Place::new(10, &[7])),
        _ => None,
    }
}

/// An SMP request. Reserved bits are not kept. The functions that came with options are in
/// [`ExtendedRequest`](super::ExtendedRequest) and [`ZoneRequest`](super::ZoneRequest).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request {
    /// REPORT GENERAL.
    ReportGeneral,
    /// REPORT MANUFACTURER INFORMATION.
    ReportManufacturer,
    /// DISCOVER.
    Discover {
        /// The phy.
        phy: u8,
    },
    /// DISCOVER LIST.
    DiscoverList(ListQuery),
    /// REPORT PHY ERROR LOG.
    ReportPhyErrorLog {
        /// The phy.
        phy: u8,
    },
    /// REPORT PHY SATA.
    ReportPhySata {
        /// The phy.
        phy: u8,
    },
    /// REPORT ROUTE INFORMATION.
    ReportRoute {
        /// Whose table to read.
        phy: u8,
        /// Which entry.
        index: u16,
    },
    /// REPORT EXPANDER ROUTE TABLE LIST.
    ReportRouteTable(RouteTableQuery),
    /// CONFIGURE ROUTE INFORMATION.
    ConfigureRoute {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16,
        /// Whose table to write.
        phy: u8,
        /// Which entry.
        index: u16,
        /// What to write there.
        entry: RouteEntry,
    },
    /// PHY CONTROL.
    PhyControl(PhyControl),
}

impl Request {
    /// The function code.
    pub const fn function(&self) -> Function {
        match self {
            Self::ReportGeneral => Function::REPORT_GENERAL,
            Self::ReportManufacturer => Function::REPORT_MANUFACTURER,
            Self::Discover { .. } => Function::DISCOVER,
            Self::DiscoverList(_) => Function::DISCOVER_LIST,
            Self::ReportPhyErrorLog { .. } => Function::REPORT_PHY_ERROR_LOG,
            Self::ReportPhySata { .. } => Function::REPORT_PHY_SATA,
            Self::ReportRoute { .. } => Function::REPORT_ROUTE,
            Self::ReportRouteTable(_) => Function::REPORT_ROUTE_TABLE,
            Self::ConfigureRoute { .. } => Function::CONFIGURE_ROUTE,
            Self::PhyControl(_) => Function::PHY_CONTROL,
        }
    }

    /// The frame without its CRC.
    pub fn encode(&self, form: Form) -> Vec<u8> {
        let function = self.function();
        let dwords = function.request_dwords().unwrap_or(0);
        let (allocated, length) = match (form, function.short_response_dwords()) {
            (Form::Short, Some(_)) => (0, 0),
            (Form::Long, Some(0)) => (0, dwords),
            _ => (u8::MAX, dwords),
        };
        let mut frame = vec![0; frame_size(dwords)];
        frame[..4].copy_from_slice(&[REQUEST_FRAME, function.0, allocated, length]);
        match *self {
            Self::ReportGeneral | Self::ReportManufacturer => {}
            Self::Discover { phy }
            | Self::ReportPhyErrorLog { phy }
            | Self::ReportPhySata { phy } => PhyQuery { phy }.write(&mut frame),
            Self::DiscoverList(query) => query.write(&mut frame),
            Self::ReportRoute { phy, index } => RouteQuery { index, phy }.write(&mut frame),
            Self::ReportRouteTable(query) => query.write(&mut frame),
            Self::ConfigureRoute {
                expected_change_count,
                phy,
                index,
                entry,
            } => {
                let RouteEntry {
                    address: routed_address,
                    disabled,
                } = entry;
                RouteWrite {
                    expected_change_count,
                    index,
                    phy,
                    disabled,
                    routed_address,
                }
                .write(&mut frame);
            }
            Self::PhyControl(control) => control.write(&mut frame),
        }
        frame
    }

    /// The same with IGNORE ZONE GROUP, with which DISCOVER and DISCOVER LIST show hidden phys.
    pub fn encode_ignoring_zones(&self, form: Form) -> Vec<u8> {
        let mut frame = self.encode(form);
        if let Some(place) = ignore_zone_group(self.function()) {
            place.write(&true, &mut frame);
        }
        frame
    }

    /// Whether a request has IGNORE ZONE GROUP set.
    pub fn ignores_zone_group(frame: &[u8]) -> bool {
        let place = (frame.get(1)).and_then(|&function| ignore_zone_group(Function(function)));
        place.and_then(|place| place.read(frame)) == Some(true)
    }

    /// Reads a frame without its CRC, in either form. Its length must be the function's exactly.
    pub fn decode(frame: &[u8]) -> Result<Self, SmpError> {
        let [_, function, _, length] = header(frame, REQUEST_FRAME)?;
        let function = Function(function);
        let dwords = (function.request_dwords()).ok_or(SmpError::UnknownFunction(function))?;
        let implied = length == 0 && function.short_response_dwords().is_some();
        if frame.len() != frame_size(dwords) || !(length == dwords || implied) {
            return Err(SmpError::Length(function));
        }
        let RouteQuery { index, phy } = RouteQuery::read(frame);
        Ok(match function {
            Function::REPORT_GENERAL => Self::ReportGeneral,
            Function::REPORT_MANUFACTURER => Self::ReportManufacturer,
            Function::DISCOVER => Self::Discover {
                phy: PhyQuery::read(frame).phy,
            },
            Function::DISCOVER_LIST => Self::DiscoverList(ListQuery::read(frame)),
            Function::REPORT_PHY_ERROR_LOG => Self::ReportPhyErrorLog { phy },
            Function::REPORT_PHY_SATA => Self::ReportPhySata { phy },
            Function::REPORT_ROUTE => Self::ReportRoute { phy, index },
            Function::REPORT_ROUTE_TABLE => Self::ReportRouteTable(RouteTableQuery::read(frame)),
            Function::CONFIGURE_ROUTE => {
                let write = RouteWrite::read(frame);
                Self::ConfigureRoute {
                    expected_change_count: write.expected_change_count,
                    phy,
                    index,
                    entry: RouteEntry {
                        address: write.routed_address,
                        disabled: write.disabled,
                    },
                }
            }
            Function::PHY_CONTROL => Self::PhyControl(PhyControl::read(frame)),
            _ => return Err(SmpError::UnknownFunction(function)),
        })
    }
}

/// The fields after the header of a request.
pub(super) fn rows(function: Function, frame: &[u8]) -> Rows {
    let mut rows = match function {
        Function::DISCOVER | Function::REPORT_PHY_ERROR_LOG | Function::REPORT_PHY_SATA => {
            PhyQuery::rows(frame)
        }
        Function::DISCOVER_LIST => ListQuery::rows(frame),
        Function::REPORT_ROUTE => RouteQuery::rows(frame),
        Function::REPORT_ROUTE_TABLE => RouteTableQuery::rows(frame),
        Function::CONFIGURE_ROUTE => RouteWrite::rows(frame),
        Function::PHY_CONTROL => PhyControl::rows(frame),
        _ => Rows::new(),
    };
    let ignores = Request::ignores_zone_group(frame);
    rows.extend(ignores.then(|| ("ignore zone group".into(), "yes".into())));
    rows
}
