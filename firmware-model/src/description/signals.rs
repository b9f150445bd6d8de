//! The `[signals]` table: where a design's pins are, and how they carry a dword.

use sasx_protocol::{Dword, Rate};
use serde::Deserialize;
use toml::Spanned;

use crate::topology::{Fault, check_rate};

const PHY: &str = "{phy}";

/// The full dotted names of a design's pins. A name with `{phy}` in it stands for one signal a
/// phy, and any other for a packed bus.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Signals {
    /// The others are sampled just before its rising edge.
    pub clock: String,
    /// The received dword.
    pub rx_data: String,
    /// Whether it is a primitive: one bit, or one for each byte.
    pub rx_primitive: String,
    /// The transmitted dword.
    pub tx_data: String,
    /// Whether it is a primitive.
    pub tx_primitive: String,
    /// The link is up. Without it, every link always is.
    pub link_ready: Option<String>,
    /// The rate of the link: see [`Signals::rate_of`].
    pub link_rate: Option<String>,
    /// A dword has arrived. Without it, one does on every clock.
    pub rx_strobe: Option<String>,
    /// A dword is taken. Without it, one is on every clock.
    pub tx_strobe: Option<String>,
    /// The received dword did not decode.
    pub rx_invalid: Option<String>,
    /// The design's reset.
    pub reset: Option<String>,
    /// The design asks for a link reset.
    pub phy_reset: Option<String>,
    /// Whether `reset` acts while it is low.
    pub reset_active_low: bool,
    /// The design's top module.
    pub top: Option<String>,
    /// Where in a dword the first byte on the wire is.
    pub first_byte: FirstByte,
    /// The rate of every link, where there is no `link_rate`.
    pub rate: Option<Rate>,
}

impl Signals {
    /// The signals that every design has, with the first byte high and no rate.
    pub fn new(
        clock: String,
        rx_data: String,
        rx_primitive: String,
        tx_data: String,
        tx_primitive: String,
    ) -> Self {
        Self {
            clock,
            rx_data,
            rx_primitive,
            tx_data,
            tx_primitive,
            link_ready: None,
            link_rate: None,
            rx_strobe: None,
            tx_strobe: None,
            rx_invalid: None,
            reset: None,
            phy_reset: None,
            reset_active_low: false,
            top: None,
            first_byte: FirstByte::High,
            rate: None,
        }
    }

    /// Whether the name stands for one signal a phy.
    pub fn is_per_phy(name: &str) -> bool {
        name.contains(PHY)
    }

    /// The name of that signal for one phy.
    pub fn of_phy(name: &str, phy: u8) -> String {
        name.replace(PHY, &phy.to_string())
    }

    /// The rate that `link_rate` stands for: 0 to 3, or the standard's codes 8h to Bh.
    pub fn rate_of(code: u64) -> Option<Rate> {
        let code = u8::try_from(code).ok()?;
        (Rate::ALL.get(usize::from(code)).copied()).or(Rate::from_code(code))
    }
}

/// Where in the 32 data bits the first byte on the wire is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FirstByte {
    /// Bits 31:24.
    #[default]
    High,
    /// Bits 7:0.
    Low,
}

impl FirstByte {
    /// The dword on these pins. `flag_bits` is 1, or 4 where each byte has its own flag; a control
    /// character in any byte but the first then makes the dword invalid.
    #[inline]
    pub fn dword(self, data: u32, flags: u8, flag_bits: u8, invalid: bool) -> Dword {
        match flags {
            _ if invalid => Dword::Invalid,
            0 => Dword::Data(self.reorder(data)),
            _ if flags == self.flag(flag_bits) => Dword::Primitive(self.reorder(data)),
            _ => Dword::Invalid,
        }
    }

    /// The data, the flags and the invalid pin that carry this dword.
    #[inline]
    pub fn pins(self, dword: Dword, flag_bits: u8) -> (u32, u8, bool) {
        match dword {
            Dword::Data(data) => (self.reorder(data), 0, false),
            Dword::Primitive(data) => (self.reorder(data), self.flag(flag_bits), false),
            Dword::Invalid => (0, 0, true),
        }
    }

    fn reorder(self, data: u32) -> u32 {
        match self {
            Self::High => data,
            Self::Low => data.swap_bytes(),
        }
    }

    fn flag(self, flag_bits: u8) -> u8 {
        match (self, flag_bits) {
            (Self::High, 4) => 0b1000,
            _ => 1,
        }
    }
}

type Name = Spanned<String>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [signals] table")]
pub(super) struct Table {
    clock: Name,
    rx_data: Name,
    rx_primitive: Name,
    tx_data: Name,
    tx_primitive: Name,
    link_ready: Option<Name>,
    link_rate: Option<Name>,
    rx_strobe: Option<Name>,
    tx_strobe: Option<Name>,
    rx_invalid: Option<Name>,
    reset: Option<Name>,
    phy_reset: Option<Name>,
    reset_active: Option<Level>,
    top: Option<Name>,
    #[serde(default)]
    first_byte: FirstByte,
    rate: Option<Spanned<f64>>,
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    High,
    Low,
}

pub(super) fn check(written: Spanned<Table>) -> Result<Signals, Fault> {
    let table = written.get_ref();
    if table.link_rate.is_none() && table.rate.is_none() {
        let message = "[signals] needs `link_rate`, or the `rate` of every link";
        return Err(Fault::at(&written, message).help("for example: rate = 6"));
    }
    let optional = |written: &Option<Name>| written.as_ref().map(name).transpose();
    Ok(Signals {
        clock: shared_name(&table.clock)?,
        rx_data: name(&table.rx_data)?,
        rx_primitive: name(&table.rx_primitive)?,
        tx_data: name(&table.tx_data)?,
        tx_primitive: name(&table.tx_primitive)?,
        link_ready: optional(&table.link_ready)?,
        link_rate: optional(&table.link_rate)?,
        rx_strobe: optional(&table.rx_strobe)?,
        tx_strobe: optional(&table.tx_strobe)?,
        rx_invalid: optional(&table.rx_invalid)?,
        reset: table.reset.as_ref().map(shared_name).transpose()?,
        phy_reset: optional(&table.phy_reset)?,
        reset_active_low: table.reset_active == Some(Level::Low),
        top: table.top.as_ref().map(shared_name).transpose()?,
        first_byte: table.first_byte,
        rate: table.rate.as_ref().map(check_rate).transpose()?,
    })
}

fn name(written: &Name) -> Result<String, Fault> {
    let name = written.get_ref().trim();
    let complaint = if name.is_empty() {
        "the name is empty"
    } else if name.contains(char::is_control) {
        "the name has a control character in it"
    } else if name.replace(PHY, "").contains(['{', '}']) {
        "only `{phy}` may stand in braces"
    } else {
        return Ok(name.into());
    };
    Err(Fault::at(written, complaint))
}

fn shared_name(written: &Name) -> Result<String, Fault> {
    match Signals::is_per_phy(written.get_ref()) {
        true => Err(Fault::at(
            written,
            "all phys share this one, so `{phy}` has no place in it",
        )),
        false => name(written),
    }
}
