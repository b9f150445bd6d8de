//! The choices made when the Verilog is written.

use rust_hdl::core::prelude::clog2;
use sasx_protocol::{CoreOption, CoreOptions, Nameplate, Rate, SasAddress, ZoneGroupCount};
use std::ops::RangeInclusive;

const PHYS: RangeInclusive<usize> = 2..=128;
const ROUTE_INDEXES: RangeInclusive<usize> = 1..=65_535;
/// Over 24 Mbit of RAM: more than any expander has had.
const MOST_SLOTS: usize = 1 << 18;
const LONGEST_PREFIX: usize = 64;

/// Why a core cannot be written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// Too few or too many phys.
    #[error("the core has {low} to {high} phys, not {0}", low = PHYS.start(), high = PHYS.end())]
    Phys(usize),
    /// Too few or too many route indexes.
    #[error(
        "the core has {low} to {high} route indexes a phy, not {0}",
        low = ROUTE_INDEXES.start(),
        high = ROUTE_INDEXES.end()
    )]
    RouteIndexes(usize),
    /// Each is in range, but the table is too large.
    #[error(
        "a core of {phys} phys has at most {most} route indexes a phy: its table is limited to \
         {MOST_SLOTS} entries"
    )]
    TableSize {
        /// The phys asked for.
        phys: usize,
        /// The most route indexes that fit with them.
        most: usize,
    },
    /// The prefix cannot start a Verilog name.
    #[error(
        "the prefix {0:?} cannot start a module name: use a letter, then letters, digits and `_`, \
         {LONGEST_PREFIX} at most"
    )]
    Prefix(String),
}

/// The size of a core, its options and settings, and the prefix of its module names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    shape: TableShape,
    max_rate: Rate,
    features: Features,
    prefix: String,
}

impl Config {
    /// A core with `route_indexes` entries for each of `phys` phys.
    pub fn new(phys: usize, route_indexes: usize) -> Result<Self, ConfigError> {
        if !PHYS.contains(&phys) {
            return Err(ConfigError::Phys(phys));
        }
        if !ROUTE_INDEXES.contains(&route_indexes) {
            return Err(ConfigError::RouteIndexes(route_indexes));
        }
        let shape = TableShape {
            phys,
            indexes: route_indexes,
        };
        if shape.slots() > MOST_SLOTS {
            let most = MOST_SLOTS >> shape.phy_bits();
            return Err(ConfigError::TableSize { phys, most });
        }
        Ok(Self {
            shape,
            max_rate: Rate::G12,
            features: Features::default(),
            prefix: "sasx_".into(),
        })
    }

    /// The reference core: 12 phys, with 128 route indexes each.
    pub fn reference() -> Self {
        Self::new(12, 128).expect("the reference size is in range")
    }

    /// Starts module names with `prefix` in place of `sasx_`. A closing `_` is added if missing.
    pub fn with_prefix(mut self, prefix: &str) -> Result<Self, ConfigError> {
        let valid = prefix.starts_with(|c: char| c.is_ascii_alphabetic())
            && prefix
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || c == '_')
            && prefix.len() <= LONGEST_PREFIX;
        if !valid {
            return Err(ConfigError::Prefix(prefix.into()));
        }
        self.prefix = format!("{}_", prefix.strip_suffix('_').unwrap_or(prefix));
        Ok(self)
    }

    /// Gives `max_rate` as each phy's hardware maximum, in place of 12 Gbit/s. The clock must be at
    /// least that rate's dword rate.
    pub fn with_max_rate(mut self, max_rate: Rate) -> Self {
        self.max_rate = max_rate;
        self
    }

    /// Builds the core with these options.
    pub fn with_options(mut self, options: CoreOptions) -> Self {
        self.features.options = options;
        self
    }

    /// Gives a core with [`CoreOption::Zoning`] this many zone groups, in place of 128.
    pub fn with_zone_group_count(mut self, count: ZoneGroupCount) -> Self {
        self.features.zone_groups = count;
        self
    }

    /// Has a core with [`CoreOption::Extended`] report this vendor, product and revision.
    pub fn with_nameplate(mut self, nameplate: Nameplate) -> Self {
        self.features.nameplate = nameplate;
        self
    }

    /// Its options.
    pub fn options(&self) -> CoreOptions {
        self.features.options
    }

    /// How many zone groups it has, if it has zoning.
    pub fn zone_group_count(&self) -> Option<ZoneGroupCount> {
        self.features.zoning().then_some(self.features.zone_groups)
    }

    /// The vendor, product and revision that it reports.
    pub fn nameplate(&self) -> Nameplate {
        self.features.nameplate()
    }

    /// What the core's blocks are built with.
    #[doc(hidden)]
    pub fn features(&self) -> Features {
        self.features
    }

    /// The fastest rate that the core offers.
    pub fn max_rate(&self) -> Rate {
        self.max_rate
    }

    /// The number of phys.
    pub fn phys(&self) -> usize {
        self.shape.phys
    }

    /// The number of route entries that each phy has.
    pub fn route_indexes(&self) -> usize {
        self.shape.indexes
    }

    /// The name of the top module.
    pub fn top(&self) -> String {
        format!("{}expander", self.prefix)
    }

    /// The name of the phy's top module.
    pub fn phy_top(&self) -> String {
        format!("{}phy", self.prefix)
    }

    /// The lookup's hash, for benches that want addresses to collide. It may change.
    #[doc(hidden)]
    pub fn route_bucket(&self, address: SasAddress) -> usize {
        let folded = self
            .shape
            .folds()
            .fold(0, |hash, by| hash ^ address.0 >> by);
        folded as usize % (1 << self.shape.slot_bits())
    }

    /// What the core's blocks are built from.
    #[doc(hidden)]
    pub fn shape(&self) -> TableShape {
        self.shape
    }

    pub(crate) fn prefix(&self) -> &str {
        &self.prefix
    }
}

/// A core's options, and the settings that go with them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features {
    options: CoreOptions,
    zone_groups: ZoneGroupCount,
    nameplate: Nameplate,
}

impl Features {
    /// Whether it has the option `extended`.
    pub fn extended(self) -> bool {
        self.options.has(CoreOption::Extended)
    }

    /// Whether it has the option `zoning`.
    pub fn zoning(self) -> bool {
        self.options.has(CoreOption::Zoning)
    }

    pub(crate) fn zone_groups(self) -> ZoneGroupCount {
        self.zone_groups
    }

    /// The width of a zone group's number.
    pub(crate) fn group_bits(self) -> usize {
        clog2(self.zone_groups.get())
    }

    pub(crate) fn nameplate(self) -> Nameplate {
        match self.extended() {
            true => self.nameplate,
            false => Nameplate::default(),
        }
    }
}

/// The route table's layout. A slot number is the phy, then the index, so each phy's share of the
/// RAM is a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TableShape {
    pub(crate) phys: usize,
    pub(crate) indexes: usize,
}

impl TableShape {
    /// The number of phys.
    pub fn phys(self) -> usize {
        self.phys
    }

    /// The number of route entries that each phy has.
    pub fn indexes(self) -> usize {
        self.indexes
    }

    /// The width of a phy number.
    pub fn phy_bits(self) -> usize {
        clog2(self.phys)
    }

    /// The width of a route index.
    pub fn index_bits(self) -> usize {
        clog2(self.indexes).max(1)
    }

    pub(crate) fn slot_bits(self) -> usize {
        self.phy_bits() + self.index_bits()
    }

    pub(crate) fn slots(self) -> usize {
        self.phys << self.index_bits()
    }

    /// The hash is the XOR of the address's slices that start at these bits.
    pub(crate) fn folds(self) -> impl Iterator<Item = u8> {
        (0..64).step_by(self.slot_bits())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_past_the_limits_are_refused() {
        assert_eq!(Config::new(1, 8), Err(ConfigError::Phys(1)));
        assert_eq!(Config::new(129, 8), Err(ConfigError::Phys(129)));
        assert_eq!(Config::new(2, 0), Err(ConfigError::RouteIndexes(0)));
        assert_eq!(
            Config::new(2, 65_536),
            Err(ConfigError::RouteIndexes(65_536))
        );
        assert!(Config::new(4, 65_535).is_ok());
        let (phys, most) = (12, 16_384);
        assert!(Config::new(phys, most).is_ok());
        assert_eq!(
            Config::new(phys, most + 1),
            Err(ConfigError::TableSize { phys, most })
        );
    }

    #[test]
    fn a_prefix_must_be_a_verilog_name() {
        let top = |prefix| Config::reference().with_prefix(prefix).map(|c| c.top());
        assert_eq!(top("acme").unwrap(), "acme_expander");
        assert_eq!(top("acme_").unwrap(), "acme_expander");
        for bad in ["", "9x", "a b", "../x", "a$", "x;endmodule", "é"] {
            assert_eq!(top(bad), Err(ConfigError::Prefix(bad.into())));
        }
    }
}
