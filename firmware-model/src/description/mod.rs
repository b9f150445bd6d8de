//! The core description: what the judge must know of an expander that is not sasx.
//! `docs/profile.md` has every key.
//!
//! ```
//! use sasx_model::description::CoreDescription;
//!
//! let description = CoreDescription::parse("core.toml", r#"
//!     [expander]
//!     address = "5000000000000100"
//!     phys = 8
//!
//!     [[profile.waiver]]
//!     rule = "aip-kind"
//!     reason = "erratum 12"
//! "#)?;
//! assert_eq!(description.profile.waivers[0].phys.len(), 8);
//! # Ok::<(), sasx_model::description::DescriptionError>(())
//! ```

mod profile;
mod profile_table;
mod signals;

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use crate::topology::{self, ExpanderSpec, Fault};
use crate::{ExpanderConfig, text};
pub(crate) use profile::Limit;
pub use profile::{Profile, Waiver};
pub use signals::{FirstByte, Signals};

/// How a topology file begins an expander.
const LIST_OF_EXPANDERS: &str = "[[expander]]";

/// Why a core description was refused. As a [`miette::Diagnostic`] it shows the line.
pub type DescriptionError = topology::TopologyError;

/// An expander, the names of its signals, and what it is held to beyond the standard.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CoreDescription {
    /// Its address, size and routing attributes.
    pub expander: ExpanderSpec,
    /// Where its pins are, if the file says.
    pub signals: Option<Signals>,
    /// Its own identity, limits and choices.
    pub profile: Profile,
    private_phy: bool,
    pub(crate) knows_route_indexes: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    expander: Option<topology::ExpanderTable>,
    signals: Option<Spanned<signals::Table>>,
    profile: Option<profile_table::Table>,
    /// How to build the design, which is not the judge's concern.
    #[serde(rename = "rtl")]
    _rtl: Option<IgnoredAny>,
}

impl CoreDescription {
    /// An expander with no signals and no profile.
    pub fn new(config: &ExpanderConfig) -> Self {
        Self {
            expander: ExpanderSpec::unnamed(config),
            signals: None,
            profile: Profile::default(),
            private_phy: config.private_phy,
            knows_route_indexes: true,
        }
    }

    /// Leaves the size of the route table to be learned from REPORT GENERAL.
    #[must_use]
    pub fn with_unknown_route_indexes(mut self) -> Self {
        (self.expander.route_indexes, self.knows_route_indexes) = (u16::MAX, false);
        self
    }

    /// Reads and checks a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, DescriptionError> {
        let path = path.as_ref();
        Self::parse(&path.display().to_string(), &text::read(path)?)
    }

    /// Checks the text of a file. Errors call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, DescriptionError> {
        Self::check(text).map_err(|fault| DescriptionError::new(name, text, fault))
    }

    fn check(text: &str) -> Result<Self, Fault> {
        let file: File =
            toml::from_str(text).map_err(|error| match text.find(LIST_OF_EXPANDERS) {
                Some(at) if error.span().is_some_and(|span| span.contains(&at)) => Fault::new(
                    error.span(),
                    "a core description has one [expander], in single brackets",
                ),
                _ => topology::explain(&error),
            })?;
        let missing = || Fault::new(None, "there is no [expander] table in the file");
        let table = file.expander.ok_or_else(missing)?;
        table
            .max_rate
            .as_ref()
            .map(topology::check_rate)
            .transpose()?;
        let expander = topology::check_expander(&table)?;
        let profile = file.profile.map(|table| table.check(&expander));
        Ok(Self {
            signals: file.signals.map(signals::check).transpose()?,
            profile: profile.transpose()?.unwrap_or_default(),
            expander,
            private_phy: false,
            knows_route_indexes: true,
        })
    }

    /// The configuration of its model.
    pub fn config(&self) -> ExpanderConfig {
        let mut config = ExpanderConfig::from(&self.expander);
        config.private_phy = self.private_phy;
        if self.profile.is_based_on_sasx {
            config.profile = crate::Profile::Core;
        }
        config
    }
}
