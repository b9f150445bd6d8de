//! Any SMP frame as readable text.

use std::fmt;

use super::layout::Rows;
use super::{
    ExtendedRequest, Function, FunctionResult, REQUEST_FRAME, RESPONSE_FRAME, Request, Response,
    SmpError, ZoneRequest, extended_request, header, request, response, zone_request,
};
use crate::CoreOption;

/// A frame, field by field. It prints as the title and then a field a line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// What kind of frame it is, such as `DISCOVER response`.
    pub title: String,
    /// Names in lower case, with their values.
    pub fields: Vec<(String, String)>,
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self
            .fields
            .iter()
            .map(|(name, _)| name.len())
            .max()
            .unwrap_or(0);
        f.write_str(&self.title)?;
        (self.fields.iter()).try_for_each(|(name, value)| write!(f, "\n  {name:width$}  {value}"))
    }
}

/// Describes a request or a response without its CRC.
///
/// One that is cut short, too long or of an unknown function still gets the fields that can be read,
/// and a `note` that says what is wrong.
pub fn describe(frame: &[u8]) -> Result<Description, SmpError> {
    let is_request = frame.first() == Some(&REQUEST_FRAME);
    let frame_type = if is_request {
        REQUEST_FRAME
    } else {
        RESPONSE_FRAME
    };
    let [_, function, byte_2, length] = header(frame, frame_type)?;
    let function = Function(function);
    let row = |name: &str, value: &dyn fmt::Display| (name.to_owned(), value.to_string());
    let (kind, mut fields, fault) = if is_request {
        let mut lengths = vec![
            row("allocated response length", &byte_2),
            row("request length", &length),
        ];
        lengths.retain(|_| function.has_lengths());
        let (fields, fault) = request_fields(function, frame);
        ("request", [lengths, fields].concat(), fault)
    } else {
        let result = FunctionResult(byte_2);
        let mut fields = vec![row("result", &result), row("response length", &length)];
        if result == FunctionResult::ACCEPTED || response::names_lock_holder(frame) {
            fields.extend(response::rows(function, length, frame));
        }
        ("response", fields, Response::decode(frame).err())
    };
    fields.extend(fault.map(|fault| row("note", &fault)));
    Ok(Description {
        title: format!("{function} {kind}"),
        fields,
    })
}

/// The fields after the header, and what is wrong with the request.
fn request_fields(function: Function, frame: &[u8]) -> (Rows, Option<SmpError>) {
    match function.option() {
        Some(CoreOption::Zoning) => (
            zone_request::rows(function, frame),
            ZoneRequest::decode(frame).err(),
        ),
        Some(_) if function.request_dwords().is_none() => (
            extended_request::rows(function, frame),
            ExtendedRequest::decode(frame).err(),
        ),
        _ => (request::rows(function, frame), Request::decode(frame).err()),
    }
}
