//! SMP responses.

use super::extended_request::register_rows;
use super::layout::Rows;
use super::{
    BroadcastCount, BroadcastsHeader, DiscoverList, ErrorLog, Function, FunctionResult, General,
    List, LockHolder, Manufacturer, PasswordReport, PermissionRows, PhyEvent, PhyEventListHeader,
    PhyEventsHeader, PhyInfo, PhySata, RESPONSE_FRAME, RouteInfo, RouteTable, SmpError,
    StatusEntry, StatusHeader, frame_size, header, written,
};
use crate::{bytes_to_dwords, dwords_to_bytes};

/// An SMP response. Reserved bits are not kept.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Response {
    /// To REPORT GENERAL.
    General(General),
    /// To REPORT MANUFACTURER INFORMATION.
    Manufacturer(Manufacturer),
    /// To DISCOVER.
    Discover(PhyInfo),
    /// To DISCOVER LIST.
    DiscoverList(DiscoverList),
    /// To REPORT PHY ERROR LOG.
    ErrorLog(ErrorLog),
    /// To REPORT PHY SATA.
    PhySata(PhySata),
    /// To REPORT ROUTE INFORMATION.
    Route(RouteInfo),
    /// To REPORT EXPANDER ROUTE TABLE LIST.
    RouteTable(RouteTable),
    /// A function whose response is only a header was carried out.
    Done(Function),
    /// Any function was refused. Whatever follows the header means nothing, and is not kept.
    Refused {
        /// What was asked.
        function: Function,
        /// Why not.
        result: FunctionResult,
    },
    /// To REPORT ZONE PERMISSION TABLE.
    ZonePermissions(PermissionRows),
    /// To REPORT ZONE MANAGER PASSWORD.
    ZonePassword(PasswordReport),
    /// To a ZONE LOCK that was accepted.
    ZoneLock(LockHolder),
    /// To a ZONE LOCK that got ZONE LOCK VIOLATION. Only [`Response::decode_in_full`] gives it.
    LockRefused(LockHolder),
    /// To REPORT EXPANDER ROUTE TABLE LIST. Only [`Response::decode_in_full`] gives it.
    ZonedRouteTable {
        /// The addresses.
        table: RouteTable,
        /// The zone group of each, if its entry has one.
        groups: Vec<Option<u8>>,
    },
    /// To READ GPIO REGISTER.
    Gpio {
        /// Whether it was the ENHANCED function. The response of the other has no length, so a CRC
        /// left on it is read as one more register.
        enhanced: bool,
        /// The registers, each with its first byte highest. Any beyond 255 are not encoded.
        registers: Vec<u32>,
    },
    /// To REPORT SELF-CONFIGURATION STATUS.
    SelfConfiguration(StatusList),
    /// To REPORT BROADCAST.
    Broadcasts(BroadcastList),
    /// To REPORT PHY EVENT.
    PhyEvents(PhyEvents),
    /// To REPORT PHY EVENT LIST.
    PhyEventList(PhyEventList),
}

type StatusList = List<StatusHeader, StatusEntry>;
type BroadcastList = List<BroadcastsHeader, BroadcastCount>;
type PhyEvents = List<PhyEventsHeader, PhyEvent>;
type PhyEventList = List<PhyEventListHeader, PhyEvent>;

impl Response {
    /// The function that this answers.
    pub const fn function(&self) -> Function {
        match self {
            Self::General(_) => Function::REPORT_GENERAL,
            Self::Manufacturer(_) => Function::REPORT_MANUFACTURER,
            Self::Discover(_) => Function::DISCOVER,
            Self::DiscoverList(_) => Function::DISCOVER_LIST,
            Self::ErrorLog(_) => Function::REPORT_PHY_ERROR_LOG,
            Self::PhySata(_) => Function::REPORT_PHY_SATA,
            Self::Route(_) => Function::REPORT_ROUTE,
            Self::RouteTable(_) | Self::ZonedRouteTable { .. } => Function::REPORT_ROUTE_TABLE,
            Self::ZonePermissions(_) => Function::REPORT_ZONE_PERMISSIONS,
            Self::ZonePassword(_) => Function::REPORT_ZONE_PASSWORD,
            Self::ZoneLock(_) | Self::LockRefused(_) => Function::ZONE_LOCK,
            Self::Gpio { enhanced: true, .. } => Function::READ_GPIO_ENHANCED,
            Self::Gpio { .. } => Function::READ_GPIO,
            Self::SelfConfiguration(_) => Function::REPORT_SELF_CONFIGURATION,
            Self::Broadcasts(_) => Function::REPORT_BROADCAST,
            Self::PhyEvents(_) => Function::REPORT_PHY_EVENT,
            Self::PhyEventList(_) => Function::REPORT_PHY_EVENT_LIST,
            Self::Done(function) | Self::Refused { function, .. } => *function,
        }
    }

    /// The function result.
    pub const fn result(&self) -> FunctionResult {
        match self {
            Self::Refused { result, .. } => *result,
            Self::LockRefused(_) => FunctionResult::ZONE_LOCK_VIOLATION,
            _ => FunctionResult::ACCEPTED,
        }
    }

    /// The frame without its CRC, for a request whose byte 2 was `allocated`: the short form for
    /// zero, else the long form cut to that many dwords.
    pub fn encode(&self, allocated: u8) -> Vec<u8> {
        let mut frame = self.long_body();
        let long = (frame.len() / 4 - 1) as u8;
        let (length, dwords) = match self.function().short_response_dwords() {
            Some(short) if allocated == 0 => (0, short),
            _ if !self.function().has_lengths() => (0, long),
            _ => (long, allocated),
        };
        frame[..4].copy_from_slice(&[RESPONSE_FRAME, self.function().0, self.result().0, length]);
        frame.truncate(frame_size(dwords));
        frame
    }

    /// The long form, with its header still zero.
    fn long_body(&self) -> Vec<u8> {
        match self {
            Self::General(report) => written(17, report, General::write),
            Self::Manufacturer(report) => written(14, report, Manufacturer::write),
            Self::Discover(report) => written(PhyInfo::DWORDS, report, PhyInfo::write),
            Self::ErrorLog(report) => written(6, report, ErrorLog::write),
            Self::PhySata(report) => written(16, report, PhySata::write),
            Self::Route(report) => written(9, report, RouteInfo::write),
            Self::DiscoverList(list) => list.to_frame(),
            Self::RouteTable(table) => table.to_frame(&[]),
            Self::ZonedRouteTable { table, groups } => table.to_frame(groups),
            Self::Gpio { registers, .. } => {
                let registers = &registers[..registers.len().min(u8::MAX.into())];
                [vec![0; frame_size(0)], dwords_to_bytes(registers)].concat()
            }
            Self::SelfConfiguration(list) => list.to_frame(),
            Self::Broadcasts(list) => list.to_frame(),
            Self::PhyEvents(list) => list.to_frame(),
            Self::PhyEventList(list) => list.to_frame(),
            Self::ZonePermissions(rows) => rows.to_frame(),
            Self::ZonePassword(report) => written(9, report, PasswordReport::write),
            Self::ZoneLock(holder) | Self::LockRefused(holder) => {
                written(3, holder, LockHolder::write)
            }
            Self::Done(_) | Self::Refused { .. } => vec![0; frame_size(0)],
        }
    }

    /// Reads a frame in either form. Dwords past its response length, such as a CRC, are ignored.
    /// It must hold all of the short form, or all of its descriptors.
    pub fn decode(frame: &[u8]) -> Result<Self, SmpError> {
        let [_, function, result, length] = header(frame, RESPONSE_FRAME)?;
        let (function, result) = (Function(function), FunctionResult(result));
        if result != FunctionResult::ACCEPTED {
            return Ok(Self::Refused { function, result });
        }
        let frame = declared(frame, function, length);
        let cut = SmpError::Length(function);
        if frame.len() < frame_size(function.short_response_dwords().unwrap_or(0)) {
            return Err(cut);
        }
        let whole = |dwords| frame.get(..frame_size(dwords)).ok_or(cut);
        Ok(match function {
            Function::REPORT_GENERAL => Self::General(General::read(frame)),
            Function::REPORT_MANUFACTURER => Self::Manufacturer(Manufacturer::read(frame)),
            Function::DISCOVER => Self::Discover(PhyInfo::read(frame)),
            Function::DISCOVER_LIST => Self::DiscoverList(DiscoverList::read(frame).ok_or(cut)?),
            Function::REPORT_PHY_ERROR_LOG => Self::ErrorLog(ErrorLog::read(frame)),
            Function::REPORT_PHY_SATA => Self::PhySata(PhySata::read(frame)),
            Function::REPORT_ROUTE => Self::Route(RouteInfo::read(frame)),
            Function::REPORT_ROUTE_TABLE => Self::RouteTable(RouteTable::read(frame).ok_or(cut)?),
            Function::REPORT_ZONE_PERMISSIONS => {
                Self::ZonePermissions(PermissionRows::read(frame).ok_or(cut)?)
            }
            Function::REPORT_ZONE_PASSWORD => Self::ZonePassword(PasswordReport::read(whole(9)?)),
            Function::ZONE_LOCK => Self::ZoneLock(LockHolder::read(whole(3)?)),
            Function::READ_GPIO | Function::READ_GPIO_ENHANCED => Self::Gpio {
                enhanced: function.has_lengths(),
                registers: gpio_registers(frame),
            },
            Function::REPORT_SELF_CONFIGURATION => {
                Self::SelfConfiguration(StatusList::read(frame).ok_or(cut)?)
            }
            Function::REPORT_BROADCAST => Self::Broadcasts(BroadcastList::read(frame).ok_or(cut)?),
            Function::REPORT_PHY_EVENT => Self::PhyEvents(PhyEvents::read(frame).ok_or(cut)?),
            Function::REPORT_PHY_EVENT_LIST => {
                Self::PhyEventList(PhyEventList::read(frame).ok_or(cut)?)
            }
            _ if function.only_acts() => Self::Done(function),
            _ => return Err(SmpError::UnknownFunction(function)),
        })
    }

    /// As [`Response::decode`], but keeps also the zone groups of route entries, and the holder
    /// that a refused ZONE LOCK names.
    pub fn decode_in_full(frame: &[u8]) -> Result<Self, SmpError> {
        Ok(match Self::decode(frame)? {
            Self::RouteTable(table) => Self::ZonedRouteTable {
                table,
                groups: RouteTable::groups(frame),
            },
            _ if names_lock_holder(frame) => Self::LockRefused(LockHolder::read(frame)),
            response => response,
        })
    }
}

/// Whether it is the one refusal that says more than its result.
pub(super) fn names_lock_holder(frame: &[u8]) -> bool {
    let (function, result) = (Function::ZONE_LOCK, FunctionResult::ZONE_LOCK_VIOLATION);
    frame.len() >= frame_size(3) && frame[1..3] == [function.0, result.0] && frame[3] >= 3
}

/// The part of an accepted response that its length field covers.
fn declared(frame: &[u8], function: Function, length: u8) -> &[u8] {
    let implied = match function {
        Function::READ_GPIO => Some(u8::MAX),
        _ => function.short_response_dwords().filter(|_| length == 0),
    };
    &frame[..frame.len().min(frame_size(implied.unwrap_or(length)))]
}

fn gpio_registers(frame: &[u8]) -> Vec<u32> {
    bytes_to_dwords(&frame[frame_size(0)..])
}

/// The fields after the header of an accepted response.
pub(super) fn rows(function: Function, length: u8, frame: &[u8]) -> Rows {
    let frame = declared(frame, function, length);
    match function {
        Function::REPORT_GENERAL => General::rows(frame),
        Function::REPORT_MANUFACTURER => Manufacturer::rows(frame),
        Function::DISCOVER => PhyInfo::rows(frame),
        Function::DISCOVER_LIST => DiscoverList::rows(frame),
        Function::REPORT_PHY_ERROR_LOG => ErrorLog::rows(frame),
        Function::REPORT_PHY_SATA => PhySata::rows(frame),
        Function::REPORT_ROUTE => RouteInfo::rows(frame),
        Function::REPORT_ROUTE_TABLE => RouteTable::rows(frame),
        Function::REPORT_ZONE_PERMISSIONS => PermissionRows::rows(frame),
        Function::REPORT_ZONE_PASSWORD => PasswordReport::rows(frame),
        Function::ZONE_LOCK => LockHolder::rows(frame),
        Function::READ_GPIO | Function::READ_GPIO_ENHANCED => register_rows(&gpio_registers(frame)),
        Function::REPORT_SELF_CONFIGURATION => StatusList::rows(frame),
        Function::REPORT_BROADCAST => BroadcastList::rows(frame),
        Function::REPORT_PHY_EVENT => PhyEvents::rows(frame),
        Function::REPORT_PHY_EVENT_LIST => PhyEventList::rows(frame),
        _ => Rows::new(),
    }
}
