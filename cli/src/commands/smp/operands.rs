//! The words and options of `sasx smp`. Each is taken as it is used, and none may be left.

use std::fmt::Display;

use miette::{Result, bail, miette};
use sasx_protocol::{LinkRate, SasAddress};

#[derive(clap::Args)]
#[group(id = "request")]
pub struct Operands {
    /// A function and its operands, or the request in hex
    #[arg(value_name = "FUNCTION", required = true)]
    pub(super) words: Vec<String>,
    /// The name of the function, once it is known.
    #[arg(skip)]
    pub(super) function: String,
    /// Another way to give PHY
    #[arg(long)]
    pub(super) phy: Option<String>,
    /// Another way to give INDEX
    #[arg(long)]
    pub(super) index: Option<String>,
    /// Send both lengths as zero, for the SAS-1.1 response
    #[arg(long)]
    pub(super) short: bool,
    /// The expected expander change count
    #[arg(long, value_name = "COUNT")]
    pub(super) expect: Option<u16>,
    /// The most descriptors to list [default: as many as fit]
    #[arg(long, value_name = "N")]
    pub(super) count: Option<u8>,
    /// Which phys to list: 0 all, 1 with an expander, 2 with anything attached
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..16))]
    pub(super) filter: Option<u8>,
    /// List whole DISCOVER responses
    #[arg(long)]
    pub(super) long_descriptors: bool,
    /// Write the route entry disabled
    #[arg(long)]
    pub(super) disable: bool,
    /// The programmed minimum rate, in Gbit/s
    #[arg(long, value_name = "R")]
    pub(super) min_rate: Option<LinkRate>,
    /// The programmed maximum rate, in Gbit/s
    #[arg(long, value_name = "R")]
    pub(super) max_rate: Option<LinkRate>,
    /// The partial pathway timeout, in microseconds
    #[arg(long, value_name = "US", value_parser = clap::value_parser!(u8).range(..16))]
    pub(super) timeout: Option<u8>,
    /// The name for set-attached-device-name
    #[arg(long, value_name = "ADDRESS")]
    pub(super) device_name: Option<SasAddress>,
    /// Also show the phys that zoning hides
    #[arg(long)]
    pub(super) ignore_zone_group: bool,
    /// Which zoning values to report: current, shadow, saved or default
    #[arg(long, value_name = "VALUES")]
    pub(super) values: Option<String>,
    /// Which zoning values to write: 0 shadow, 1 saved, 2 both if possible, 3 both
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..4))]
    pub(super) save: Option<u8>,
    /// The zone manager password, of up to 32 bytes [default: all zeros]
    #[arg(long, value_name = "TEXT")]
    pub(super) password: Option<String>,
    /// The lock's inactivity limit, in units of 100 ms [default: none]
    #[arg(long, value_name = "N")]
    pub(super) limit: Option<u16>,
    /// Refuse to unlock unless there has been an activation
    #[arg(long)]
    pub(super) activate_required: bool,
    /// Set REQUESTED INSIDE ZPSDS on the phys
    #[arg(long)]
    pub(super) inside: bool,
    /// The rate of a test pattern, in Gbit/s [default: 6]
    #[arg(long, value_name = "R")]
    pub(super) rate: Option<LinkRate>,
    /// Zero the phy's peak detectors
    #[arg(long)]
    pub(super) clear_peaks: bool,
}

impl Operands {
    pub(super) fn check_all_taken(self) -> Result<()> {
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
            ("ignore-zone-group", self.ignore_zone_group),
            ("values", self.values.is_some()),
            ("save", self.save.is_some()),
            ("password", self.password.is_some()),
            ("limit", self.limit.is_some()),
            ("activate-required", self.activate_required),
            ("inside", self.inside),
            ("rate", self.rate.is_some()),
            ("clear-peaks", self.clear_peaks),
        ];
        match left.into_iter().find(|&(_, given)| given) {
            Some((option, _)) => bail!("--{option} does not go with this request"),
            None => Ok(()),
        }
    }

    pub(super) fn take_word(&mut self) -> Option<String> {
        (!self.words.is_empty()).then(|| self.words.remove(0))
    }

    pub(super) fn take_phy(&mut self) -> Result<Option<u8>> {
        let word = self.phy.take().or_else(|| self.take_word());
        word.map(|word| number(&word, "a phy, 0 to 255"))
            .transpose()
    }

    pub(super) fn take_index(&mut self) -> Result<Option<u16>> {
        let word = self.index.take().or_else(|| self.take_word());
        word.map(|word| number(&word, "an index, 0 to 65535"))
            .transpose()
    }

    pub(super) fn need_word(&mut self, what: &str) -> Result<String> {
        self.take_word().ok_or_else(|| self.missing(what))
    }

    pub(super) fn need_phy(&mut self) -> Result<u8> {
        self.take_phy()?.ok_or_else(|| self.missing("a phy"))
    }

    pub(super) fn need_index(&mut self) -> Result<u16> {
        self.take_index()?.ok_or_else(|| self.missing("an index"))
    }

    /// The remaining words, of which there must be one at least.
    pub(super) fn need_list<T>(
        &mut self,
        what: &str,
        read: impl Fn(&str) -> Result<T>,
    ) -> Result<Vec<T>> {
        let first = self.need_word(what)?;
        let words = [first].into_iter().chain(self.words.drain(..));
        words.map(|word| read(&word)).collect()
    }

    pub(super) fn take_expected(&mut self) -> u16 {
        self.expect.take().unwrap_or(0)
    }

    pub(super) fn missing(&self, what: &str) -> miette::Report {
        miette!("{} needs {what}", self.function)
    }
}

/// In decimal, or in hex after `0x`.
pub fn number<T: TryFrom<u32>>(word: &str, what: &str) -> Result<T> {
    let value = match word.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => word.parse(),
    };
    let fitting = value.ok().and_then(|value| value.try_into().ok());
    fitting.ok_or_else(|| miette!("{word:?} is not {what}"))
}

/// A code by its number or its name.
pub fn code<T: Copy + Display>(word: &str, new: fn(u8) -> T, all: &[T], kind: &str) -> Result<T> {
    (number(word, kind).map(new)).or_else(|_| named(word, all, kind))
}

pub fn hyphenated(name: impl Display) -> String {
    name.to_string().to_lowercase().replace([' ', '_'], "-")
}

/// The code with this name, or the only one whose name starts so.
pub fn named<T: Copy + Display>(word: &str, all: &[T], kind: &str) -> Result<T> {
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
