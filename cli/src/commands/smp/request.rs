//! The request of `sasx smp`, from a function's name and operands or from hex.

use std::fmt::Display;
use std::mem::take;

use miette::{Result, bail, ensure, miette};
use sasx_model::topology::Topology;
use sasx_protocol::crc::{GOOD_RESIDUE, crc_dword};
use sasx_protocol::smp::{
    DescriptorType, Form, Function, LONGEST_FRAME, ListQuery, PhyControl, PhyFilter, PhyOperation,
    Request, RouteEntry, RouteTableQuery,
};
use sasx_protocol::{LinkRate, SasAddress, bytes_to_dwords};

use crate::names;

#[derive(clap::Args)]
#[group(id = "request")]
pub struct Args {
    /// A function and its operands, or the request in hex
    #[arg(value_name = "FUNCTION", required = true)]
    words: Vec<String>,
    /// Another way to give PHY
    #[arg(long)]
    phy: Option<String>,
    /// Another way to give INDEX
    #[arg(long)]
    index: Option<String>,
    /// Send both lengths as zero, for the SAS-1.1 response
    #[arg(long)]
    short: bool,
    /// The expected expander change count
    #[arg(long, value_name = "COUNT")]
    expect: Option<u16>,
    /// The most descriptors to list [default: as many as fit]
    #[arg(long, value_name = "N")]
    count: Option<u8>,
    /// Which phys to list: 0 all, 1 with an expander, 2 with anything attached
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..16))]
    filter: Option<u8>,
    /// List whole DISCOVER responses
    #[arg(long)]
    long_descriptors: bool,
    /// Write the route entry disabled
    #[arg(long)]
    disable: bool,
    /// The programmed minimum rate, in Gbit/s
    #[arg(long, value_name = "R")]
    min_rate: Option<LinkRate>,
    /// The programmed maximum rate, in Gbit/s
    #[arg(long, value_name = "R")]
    max_rate: Option<LinkRate>,
    /// The partial pathway timeout, in microseconds
    #[arg(long, value_name = "US", value_parser = clap::value_parser!(u8).range(..16))]
    timeout: Option<u8>,
    /// The name for set-attached-device-name
    #[arg(long, value_name = "ADDRESS")]
    device_name: Option<SasAddress>,
}

impl Args {
    /// The frame without its CRC. Each option is taken as it is used, and none may be left.
    pub fn frame(mut self, topology: &Topology) -> Result<Vec<u8>> {
        let frame = if self.words[0].starts_with(|first: char| first.is_ascii_digit()) {
            from_hex(&take(&mut self.words).join(" "))?
        } else {
            let function = named(&self.words.remove(0), Function::ALL, "function")?;
            let form = if take(&mut self.short) {
                Form::Short
            } else {
                Form::Long
            };
            self.request(function, topology)?.encode(form)
        };
        if let Some(word) = self.words.first() {
            bail!("one operand too many: {word:?}");
        }
        let left = [
            ("phy", self.phy.is_some()),
            ("index", self.index.is_some()),
            ("short", self.short),
            ("expect", self.expect.is_some()),
            ("count", self.count.is_some()),
            ("filter", self.filter.is_some()),
            ("long-descriptors", self.long_descriptors),
            ("disable", self.disable),
            ("min-rate", self.min_rate.is_some()),
            ("max-rate", self.max_rate.is_some()),
            ("timeout", self.timeout.is_some()),
            ("device-name", self.device_name.is_some()),
        ];
        match left.into_iter().find(|&(_, given)| given) {
            Some((option, _)) => bail!("--{option} does not go with this request"),
            None => Ok(frame),
        }
    }

    fn request(&mut self, function: Function, topology: &Topology) -> Result<Request> {
        let missing = |operand| move || miette!("{} needs {operand}", hyphenated(function));
        let need_phy = |args: &mut Self| args.take_phy()?.ok_or_else(missing("a phy"));
        let need_index = |args: &mut Self| args.take_index()?.ok_or_else(missing("an index"));
        Ok(match function {
            Function::REPORT_GENERAL => Request::ReportGeneral,
            Function::REPORT_MANUFACTURER => Request::ReportManufacturer,
            Function::DISCOVER => Request::Discover {
                phy: need_phy(self)?,
            },
            Function::REPORT_PHY_ERROR_LOG => Request::ReportPhyErrorLog {
                phy: need_phy(self)?,
            },
            Function::REPORT_PHY_SATA => Request::ReportPhySata {
                phy: need_phy(self)?,
            },
            Function::REPORT_ROUTE => Request::ReportRoute {
                phy: need_phy(self)?,
                index: need_index(self)?,
            },
            Function::DISCOVER_LIST => Request::DiscoverList(ListQuery {
                starting_phy: self.take_phy()?.unwrap_or(0),
                max_descriptors: self.count.take().unwrap_or(u8::MAX),
                filter: PhyFilter(self.filter.take().unwrap_or(0)),
                descriptor_type: match take(&mut self.long_descriptors) {
                    true => DescriptorType::LONG,
                    false => DescriptorType::SHORT,
                },
            }),
            Function::REPORT_ROUTE_TABLE => Request::ReportRouteTable(RouteTableQuery {
                starting_phy: self.take_phy()?.unwrap_or(0),
                starting_index: self.take_index()?.unwrap_or(0),
                max_descriptors: self.count.take().unwrap_or(u8::MAX).into(),
            }),
            Function::CONFIGURE_ROUTE => Request::ConfigureRoute {
                phy: need_phy(self)?,
                index: need_index(self)?,
                entry: RouteEntry {
                    address: match self.take_word() {
                        Some(name) => names::address(topology, &name)?,
                        None if self.disable => SasAddress::ZERO,
                        None => return Err(missing("an address")()),
                    },
                    disabled: take(&mut self.disable),
                },
                expected_change_count: self.expect.take().unwrap_or(0),
            },
            Function::PHY_CONTROL => Request::PhyControl(PhyControl {
                phy: need_phy(self)?,
                operation: self
                    .take_word()
                    .map_or(Ok(PhyOperation::NOP), |word| operation(&word))?,
                expected_change_count: self.expect.take().unwrap_or(0),
                update_timeout: self.timeout.is_some(),
                partial_pathway_timeout: self.timeout.take().unwrap_or(0),
                min_rate: self.min_rate.take().map(Into::into).unwrap_or_default(),
                max_rate: self.max_rate.take().map(Into::into).unwrap_or_default(),
                device_name: self.device_name.take().unwrap_or_default(),
            }),
            _ => bail!("{function} can be sent only as hex"),
        })
    }

    fn take_word(&mut self) -> Option<String> {
        (!self.words.is_empty()).then(|| self.words.remove(0))
    }

    fn take_phy(&mut self) -> Result<Option<u8>> {
        let word = self.phy.take().or_else(|| self.take_word());
        word.map(|word| number(&word, "a phy, 0 to 255"))
            .transpose()
    }

    fn take_index(&mut self) -> Result<Option<u16>> {
        let word = self.index.take().or_else(|| self.take_word());
        word.map(|word| number(&word, "an index, 0 to 65535"))
            .transpose()
    }
}

fn number<T: std::str::FromStr>(word: &str, what: &str) -> Result<T> {
    word.parse().map_err(|_| miette!("{word:?} is not {what}"))
}

fn operation(word: &str) -> Result<PhyOperation> {
    word.parse()
        .map(PhyOperation)
        .or_else(|_| named(word, PhyOperation::ALL, "operation"))
}

fn hyphenated(name: impl Display) -> String {
    name.to_string().to_lowercase().replace([' ', '_'], "-")
}

/// The code with this name, or the only one whose name starts so.
fn named<T: Copy + Display>(word: &str, all: &[T], kind: &str) -> Result<T> {
    let wanted = hyphenated(word);
    let fits = |code: &&T| hyphenated(code).starts_with(&wanted);
    let fitting: Vec<T> = all.iter().filter(fits).copied().collect();
    let exact = fitting.iter().find(|code| hyphenated(code) == wanted);
    let (fault, choices) = match (exact, fitting.as_slice()) {
        (Some(&code), _) | (None, &[code]) => return Ok(code),
        (None, []) => ("unknown", all),
        (None, several) => ("ambiguous", several),
    };
    let choices = Vec::from_iter(choices.iter().map(hyphenated)).join(", ");
    bail!(
        help = format!("choose from {choices}"),
        "{fault} {kind} {word:?}"
    )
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
