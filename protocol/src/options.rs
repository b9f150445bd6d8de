//! What can be added to an expander. The core, the model and the command share these names.

use std::fmt;
use std::str::FromStr;

/// Something that an expander can be built with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum CoreOption {
    /// The rest of SAS-2 management, NOTIFY (ENABLE SPINUP), BREAK_REPLY and SAS-2's AIP.
    Extended,
    /// SAS-2 zoning.
    Zoning,
}

impl CoreOption {
    /// Every option.
    pub const ALL: &'static [Self] = &[Self::Extended, Self::Zoning];

    /// Its name in a topology file and after `--with`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Extended => "extended",
            Self::Zoning => "zoning",
        }
    }
}

impl fmt::Display for CoreOption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is no option's.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not an option: there are {all}", all = CoreOptions::from_iter(CoreOption::ALL.iter().copied()))]
pub struct ParseOptionError(String);

impl FromStr for CoreOption {
    type Err = ParseOptionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.iter().find(|option| option.name() == text.trim());
        found.copied().ok_or_else(|| ParseOptionError(text.into()))
    }
}

/// A set of options. Any option brings [`CoreOption::Extended`] with it.
///
/// ```
/// use sasx_protocol::{CoreOption, CoreOptions};
///
/// let options: CoreOptions = "zoning".parse()?;
/// assert!(options.has(CoreOption::Extended));
/// assert_eq!(options.to_string(), "extended,zoning");
/// assert!("zones".parse::<CoreOptions>().is_err());
/// # Ok::<(), sasx_protocol::ParseOptionError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CoreOptions(u8);

impl CoreOptions {
    /// No option.
    pub const NONE: Self = Self(0);

    /// These, and `option`.
    pub const fn with(self, option: CoreOption) -> Self {
        Self(self.0 | 1 << option as u8 | 1 << CoreOption::Extended as u8)
    }

    /// Whether `option` is among them.
    pub const fn has(self, option: CoreOption) -> bool {
        self.0 >> option as u8 & 1 == 1
    }

    /// Each of them.
    pub fn iter(self) -> impl Iterator<Item = CoreOption> {
        let all = CoreOption::ALL.iter().copied();
        all.filter(move |&option| self.has(option))
    }
}

impl From<CoreOption> for CoreOptions {
    fn from(option: CoreOption) -> Self {
        Self::NONE.with(option)
    }
}

impl FromIterator<CoreOption> for CoreOptions {
    fn from_iter<I: IntoIterator<Item = CoreOption>>(options: I) -> Self {
        options.into_iter().fold(Self::NONE, Self::with)
    }
}

impl fmt::Display for CoreOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.iter().map(CoreOption::name).collect();
        f.pad(&names.join(","))
    }
}

impl FromStr for CoreOptions {
    type Err = ParseOptionError;

    /// Names with commas between them, or nothing.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let names = text.split(',').filter(|name| !name.trim().is_empty());
        names.map(str::parse::<CoreOption>).collect()
    }
}

/// How many zone groups a zoning expander has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ZoneGroupCount {
    /// Groups 0 to 127.
    #[default]
    Of128,
    /// Groups 0 to 255.
    Of256,
}

impl ZoneGroupCount {
    /// 128 or 256.
    pub const fn get(self) -> usize {
        128 << self.code()
    }

    /// The NUMBER OF ZONE GROUPS field of SMP.
    pub const fn code(self) -> u8 {
        self as u8
    }

    /// The count with this code, if there is one.
    pub const fn from_code(code: u8) -> Option<Self> {
        match code {
            0 => Some(Self::Of128),
            1 => Some(Self::Of256),
            _ => None,
        }
    }

    /// Whether there is such a group.
    pub const fn has(self, group: u8) -> bool {
        (group as usize) < self.get()
    }

    /// Each group, lowest first.
    pub fn groups(self) -> impl Iterator<Item = u8> {
        (0..=u8::MAX).take(self.get())
    }
}

impl fmt::Display for ZoneGroupCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

/// A number of zone groups that no expander has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("an expander has 128 or 256 zone groups, not {0:?}")]
pub struct ParseZoneGroupCountError(String);

impl FromStr for ZoneGroupCount {
    type Err = ParseZoneGroupCountError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "128" => Ok(Self::Of128),
            "256" => Ok(Self::Of256),
            _ => Err(ParseZoneGroupCountError(text.into())),
        }
    }
}
