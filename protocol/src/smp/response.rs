//! SMP responses.

use super::layout::Rows;
use super::{
    DiscoverList, ErrorLog, Function, FunctionResult, General, Manufacturer, PhyInfo, PhySata,
    RESPONSE_FRAME, RouteInfo, RouteTable, SmpError, frame_size, header,
};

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
    /// CONFIGURE ROUTE INFORMATION or PHY CONTROL was carried out.
    Done(Function),
    /// Any function was refused. Whatever follows the header means nothing, and is not kept.
    Refused {
        /// What was asked.
        function: Function,
        /// Why not.
        result: FunctionResult,
    },
}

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
            Self::RouteTable(_) => Function::REPORT_ROUTE_TABLE,
            Self::Done(function) | Self::Refused { function, .. } => *function,
        }
    }

    /// The function result.
    pub const fn result(&self) -> FunctionResult {
        match self {
            Self::Refused { result, .. } => *result,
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
            _ => (long, allocated),
        };
        frame[..4].copy_from_slice(&[RESPONSE_FRAME, self.function().0, self.result().0, length]);
        frame.truncate(frame_size(dwords));
        frame
    }

    /// The long form, with its header still zero.
    fn long_body(&self) -> Vec<u8> {
        fn sized<T>(dwords: u8, report: &T, write: fn(&T, &mut [u8])) -> Vec<u8> {
            let mut frame = vec![0; frame_size(dwords)];
            write(report, &mut frame);
            frame
        }
        match self {
            Self::General(report) => sized(17, report, General::write),
            Self::Manufacturer(report) => sized(14, report, Manufacturer::write),
            Self::Discover(report) => sized(PhyInfo::DWORDS, report, PhyInfo::write),
            Self::ErrorLog(report) => sized(6, report, ErrorLog::write),
            Self::PhySata(report) => sized(16, report, PhySata::write),
            Self::Route(report) => sized(9, report, RouteInfo::write),
            Self::DiscoverList(list) => list.to_frame(),
            Self::RouteTable(list) => list.to_frame(),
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
        Ok(match function {
            Function::REPORT_GENERAL => Self::General(General::read(frame)),
            Function::REPORT_MANUFACTURER => Self::Manufacturer(Manufacturer::read(frame)),
            Function::DISCOVER => Self::Discover(PhyInfo::read(frame)),
            Function::DISCOVER_LIST => Self::DiscoverList(DiscoverList::read(frame).ok_or(cut)?),
            Function::REPORT_PHY_ERROR_LOG => Self::ErrorLog(ErrorLog::read(frame)),
            Function::REPORT_PHY_SATA => Self::PhySata(PhySata::read(frame)),
            Function::REPORT_ROUTE => Self::Route(RouteInfo::read(frame)),
            Function::REPORT_ROUTE_TABLE => Self::RouteTable(RouteTable::read(frame).ok_or(cut)?),
            Function::CONFIGURE_ROUTE | Function::PHY_CONTROL => Self::Done(function),
            _ => return Err(SmpError::UnknownFunction(function)),
        })
    }
}

/// The part of an accepted response that its length field covers.
fn declared(frame: &[u8], function: Function, length: u8) -> &[u8] {
    let implied = function.short_response_dwords().filter(|_| length == 0);
    &frame[..frame.len().min(frame_size(implied.unwrap_or(length)))]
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
        _ => Rows::new(),
    }
}
