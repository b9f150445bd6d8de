//! SMP requests and responses, as bytes without their CRC.
//!
//! ```
//! use sasx_protocol::smp::{Form, FunctionResult, Request, Response, describe};
//!
//! let request = Request::Discover { phy: 3 }.encode(Form::Short);
//! assert_eq!(request, [0x40, 0x10, 0, 0, 0, 0, 0, 0, 0, 3, 0, 0]);
//! assert_eq!(describe(&request)?.title, "DISCOVER request");
//!
//! let response = Response::decode(&[0x41, 0x10, 0x16, 0])?;
//! assert_eq!(response.result(), FunctionResult::PHY_VACANT);
//! # Ok::<(), sasx_protocol::smp::SmpError>(())
//! ```

mod codes;
mod describe;
mod extended_reports;
mod extended_request;
mod layout;
mod lists;
mod reports;
mod request;
mod response;
mod shape;
mod zone_reports;
mod zone_request;

pub use codes::{
    BroadcastType, DescriptorType, Function, FunctionResult, GpioType, NegotiatedRate,
    PhyEventSource, PhyFilter, PhyOperation, RoutingAttribute, Save, SelfConfigurationStatus,
    TestFunction, TestPattern, ZoneValues, ZoningSwitch,
};
pub use describe::{Description, describe};
pub use extended_reports::{
    BroadcastCount, BroadcastsHeader, List, PhyEvent, PhyEventListHeader, PhyEventsHeader,
    StatusEntry, StatusHeader,
};
pub use extended_request::{ExtendedRequest, GeneralSettings, GpioRange, PhyEventSetup, PhyTest};
pub use lists::{
    Descriptor, DiscoverList, ListHeader, RouteTable, RouteTableHeader, RoutedAddress,
};
pub use reports::{ErrorLog, General, Manufacturer, PhyInfo, PhySata, RouteInfo, Text};
pub use request::{Form, ListQuery, PhyControl, Request, RouteEntry, RouteTableQuery};
pub use response::Response;
pub use zone_reports::{LockHolder, PasswordReport, PermissionHeader, PermissionRows};
pub use zone_request::{EnableZoning, PasswordChange, PermissionQuery, ZoneLock, ZoneRequest};

/// Byte 0 of a request.
pub const REQUEST_FRAME: u8 = 0x40;
/// Byte 0 of a response.
pub const RESPONSE_FRAME: u8 = 0x41;
/// The most bytes that a frame has before its CRC.
pub const LONGEST_FRAME: usize = 1028;

/// Why some bytes are not the SMP frame that was wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SmpError {
    /// Not 1 to 257 whole dwords.
    #[error("an SMP frame is 1 to 257 whole dwords before its CRC, and this has {0} bytes")]
    Size(usize),
    /// Byte 0 is wrong.
    #[error("SMP frame type {0:02x}h: a request starts with 40h and a response with 41h")]
    FrameType(u8),
    /// A function whose layout is not known here.
    #[error("the layout of {0} is not known")]
    UnknownFunction(Function),
    /// The frame's size, or its length field, does not fit the function.
    #[error("the frame has the wrong length for {0}")]
    Length(Function),
    /// A request gives its descriptors a length that they cannot have.
    #[error("the descriptors have the wrong length for {0}")]
    DescriptorLength(Function),
    /// A request ends before the last of the descriptors that it counts.
    #[error("the frame is too short for the descriptors that {0} counts")]
    IncompleteList(Function),
}

/// The four bytes that start a well-formed frame of this type.
fn header(frame: &[u8], frame_type: u8) -> Result<[u8; 4], SmpError> {
    let whole = frame.len().is_multiple_of(4) && frame.len() <= LONGEST_FRAME;
    let header = frame.first_chunk::<4>().filter(|_| whole);
    match *header.ok_or(SmpError::Size(frame.len()))? {
        header if header[0] == frame_type => Ok(header),
        header => Err(SmpError::FrameType(header[0])),
    }
}

/// The size in bytes of a frame with this many dwords after its header.
const fn frame_size(dwords: u8) -> usize {
    4 + 4 * dwords as usize
}

/// A frame with these fields, this many dwords after its header, and that header still zero.
fn written<T>(dwords: u8, fields: &T, write: fn(&T, &mut [u8])) -> Vec<u8> {
    let mut frame = vec![0; frame_size(dwords)];
    write(fields, &mut frame);
    frame
}

/// Gives a request its header, with room for any response that has more than a header.
fn finish_request(mut frame: Vec<u8>, function: Function) -> Vec<u8> {
    let allocated = if function.only_acts() { 0 } else { u8::MAX };
    let dwords = (frame.len() / 4 - 1) as u8;
    frame[..4].copy_from_slice(&[REQUEST_FRAME, function.0, allocated, dwords]);
    frame
}
