//! The request of `sasx smp`, from a function's name and operands or from hex.

use std::mem::take;

use miette::{Result, bail, ensure, miette};
use sasx_model::topology::{ExpanderSpec, Topology};
use sasx_protocol::crc::{GOOD_RESIDUE, crc_dword};
use sasx_protocol::smp::{
    DescriptorType, ExtendedRequest, Form, Function, LONGEST_FRAME, ListQuery, PhyControl,
    PhyFilter, PhyOperation, Request, RouteEntry, RouteTableQuery, SmpError, ZoneRequest,
};
use sasx_protocol::{SasAddress, bytes_to_dwords};

use super::operands::{Operands, code, hyphenated, named};
use super::{extended, zoning};
use crate::names;

/// The frame for this expander, without its CRC.
pub fn frame(mut given: Operands, topology: &Topology, to: &ExpanderSpec) -> Result<Vec<u8>> {
    let frame = if given.words[0].starts_with(|first: char| first.is_ascii_digit()) {
        from_hex(&take(&mut given.words).join(" "))?
    } else {
        let function = function(&given.words.remove(0))?;
        given.function = hyphenated(function);
        if let Some(request) = zoning::request(&mut given, function, to.zone_group_count)? {
            whole(request.encode(), &request, ZoneRequest::decode)?
        } else if let Some(request) = extended::request(&mut given, function)? {
            whole(request.encode(), &request, ExtendedRequest::decode)?
        } else {
            let form = match take(&mut given.short) {
                true => Form::Short,
                false => Form::Long,
            };
            let request = request(&mut given, function, topology)?;
            let is_discover = matches!(function, Function::DISCOVER | Function::DISCOVER_LIST);
            match is_discover && take(&mut given.ignore_zone_group) {
                true => request.encode_ignoring_zones(form),
                false => request.encode(form),
            }
        }
    };
    given.check_all_taken().map(|()| frame)
}

/// A list that is too long would be sent cut short.
fn whole<T: PartialEq>(
    frame: Vec<u8>,
    request: &T,
    decode: fn(&[u8]) -> Result<T, SmpError>,
) -> Result<Vec<u8>> {
    let is_whole = decode(&frame).as_ref() == Ok(request);
    ensure!(is_whole, "the list is longer than one frame holds");
    Ok(frame)
}

/// If several names start so, and one is of a function that needs no option, it is that one.
fn function(word: &str) -> Result<Function> {
    named(word, Function::ALL, "function").or_else(|error| {
        let basic = Function::ALL
            .iter()
            .filter(|it| it.request_dwords().is_some());
        named(word, &Vec::from_iter(basic.copied()), "function").or(Err(error))
    })
}

fn request(given: &mut Operands, function: Function, topology: &Topology) -> Result<Request> {
    Ok(match function {
        Function::REPORT_GENERAL => Request::ReportGeneral,
        Function::REPORT_MANUFACTURER => Request::ReportManufacturer,
        Function::DISCOVER => Request::Discover {
            phy: given.need_phy()?,
        },
        Function::REPORT_PHY_ERROR_LOG => Request::ReportPhyErrorLog {
            phy: given.need_phy()?,
        },
        Function::REPORT_PHY_SATA => Request::ReportPhySata {
            phy: given.need_phy()?,
        },
        Function::REPORT_ROUTE => Request::ReportRoute {
            phy: given.need_phy()?,
            index: given.need_index()?,
        },
        Function::DISCOVER_LIST => Request::DiscoverList(ListQuery {
            starting_phy: given.take_phy()?.unwrap_or(0),
            max_descriptors: given.count.take().unwrap_or(u8::MAX),
            filter: PhyFilter(given.filter.take().unwrap_or(0)),
            descriptor_type: match take(&mut given.long_descriptors) {
                true => DescriptorType::LONG,
                false => DescriptorType::SHORT,
            },
        }),
        Function::REPORT_ROUTE_TABLE => Request::ReportRouteTable(RouteTableQuery {
            starting_phy: given.take_phy()?.unwrap_or(0),
            starting_index: given.take_index()?.unwrap_or(0),
            max_descriptors: given.count.take().unwrap_or(u8::MAX).into(),
        }),
        Function::CONFIGURE_ROUTE => Request::ConfigureRoute {
            phy: given.need_phy()?,
            index: given.need_index()?,
            entry: RouteEntry {
                address: match given.take_word() {
                    Some(name) => names::address(topology, &name)?,
                    None if given.disable => SasAddress::ZERO,
                    None => return Err(given.missing("an address")),
                },
                disabled: take(&mut given.disable),
            },
            expected_change_count: given.take_expected(),
        },
        Function::PHY_CONTROL => Request::PhyControl(PhyControl {
            phy: given.need_phy()?,
            operation: given.take_word().map_or(Ok(PhyOperation::NOP), |word| {
                code(&word, PhyOperation, PhyOperation::ALL, "operation")
            })?,
            expected_change_count: given.take_expected(),
            update_timeout: given.timeout.is_some(),
            partial_pathway_timeout: given.timeout.take().unwrap_or(0),
            min_rate: given.min_rate.take().map(Into::into).unwrap_or_default(),
            max_rate: given.max_rate.take().map(Into::into).unwrap_or_default(),
            device_name: given.device_name.take().unwrap_or_default(),
        }),
        _ => bail!("{function} can be sent only as hex"),
    })
}

/// Bytes or dwords in hex. A good CRC at the end is dropped.
fn from_hex(text: &str) -> Result<Vec<u8>> {
    let words = text.split([' ', ',', ':', '_', '\n', '\t']);
    let digits = words.flat_map(|word| word.strip_prefix("0x").unwrap_or(word).chars());
    let digit = |digit: char| {
        digit
            .to_digit(16)
            .ok_or_else(|| miette!("{digit:?} is not a hex digit"))
    };
    let digits: Vec<u32> = digits.map(digit).collect::<Result<_>>()?;
    ensure!(
        !digits.is_empty() && digits.len().is_multiple_of(8),
        "an SMP frame is whole dwords of 8 hex digits, and this has {} digits",
        digits.len()
    );
    let mut frame: Vec<u8> = digits
        .chunks(2)
        .map(|pair| (pair[0] << 4 | pair[1]) as u8)
        .collect();
    if frame.len() > 4 && crc_dword(&bytes_to_dwords(&frame)) == GOOD_RESIDUE {
        frame.truncate(frame.len() - 4);
    }
    ensure!(
        frame.len() <= LONGEST_FRAME,
        "an SMP frame has at most {LONGEST_FRAME} bytes"
    );
    Ok(frame)
}
