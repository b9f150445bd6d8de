//! The choices that are made when a core's Verilog is written.

use std::fmt;

use sasx_protocol::{CoreOption, CoreOptions, Nameplate, Rate, ZoneGroupCount};

use super::Size;

/// What `sasx emit` is told: equal specs give equal Verilog.
///
/// ```
/// use sasx_protocol::CoreOption;
/// use sasx_verif::sim::{CoreSpec, Size};
///
/// let size = Size { phys: 4, route_indexes: 8 };
/// let spec = CoreSpec::new(size).with_options(CoreOption::Zoning.into());
/// assert!(spec.has(CoreOption::Extended));
/// assert_eq!(spec.to_string(), "4 phys, 8 route indexes, with extended,zoning");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct CoreSpec {
    /// Its size.
    pub size: Size,
    /// Its fastest rate.
    pub max_rate: Rate,
    /// Its options.
    pub options: CoreOptions,
    /// With `zoning`, its zone groups.
    pub zone_group_count: ZoneGroupCount,
    /// With an option, what it calls itself.
    pub nameplate: Nameplate,
}

impl CoreSpec {
    /// A core for 12 Gbit/s, with no option.
    pub fn new(size: Size) -> Self {
        Self {
            size,
            max_rate: Rate::G12,
            options: CoreOptions::NONE,
            zone_group_count: ZoneGroupCount::default(),
            nameplate: Nameplate::default(),
        }
    }

    /// The same with this fastest rate.
    pub fn with_max_rate(self, max_rate: Rate) -> Self {
        Self { max_rate, ..self }
    }

    /// The same with these options.
    pub fn with_options(self, options: CoreOptions) -> Self {
        Self { options, ..self }
    }

    /// The same with so many zone groups.
    pub fn with_zone_group_count(self, zone_group_count: ZoneGroupCount) -> Self {
        Self {
            zone_group_count,
            ..self
        }
    }

    /// The same with this vendor, product and revision.
    pub fn with_nameplate(self, nameplate: Nameplate) -> Self {
        Self { nameplate, ..self }
    }

    /// Whether it has this option.
    pub fn has(&self, option: CoreOption) -> bool {
        self.options.has(option)
    }

    /// Its zone groups: none without `zoning`.
    pub(crate) fn zone_groups(&self) -> usize {
        usize::from(self.has(CoreOption::Zoning)) * self.zone_group_count.get()
    }
}

impl fmt::Display for CoreSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.size.fmt(f)?;
        if self.options != CoreOptions::NONE {
            write!(f, ", with {}", self.options)?;
        }
        if self.zone_group_count != ZoneGroupCount::default() {
            write!(f, ", {} zone groups", self.zone_group_count)?;
        }
        Ok(())
    }
}
