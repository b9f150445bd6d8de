//! The file as TOML gives it, with the place of each value and nothing checked but types.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::Spanned;

use super::error::{Fault, most_similar};
use super::{ExpanderKind, FORMAT_VERSION};

pub(super) type Text = Spanned<String>;
/// The phys of each zone group.
pub(super) type ZoneGroups = BTreeMap<String, Text>;
/// Pairs of zone groups.
type ZonePermits = Vec<Spanned<Vec<Spanned<i64>>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    version: Option<Spanned<i64>>,
    #[serde(default)]
    pub expander: Vec<Spanned<Expander>>,
    #[serde(default)]
    pub device: Vec<Device>,
    #[serde(default)]
    pub link: Vec<Link>,
    #[serde(default)]
    pub event: Vec<Spanned<Event>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table of an expander's keys")]
pub(crate) struct Expander {
    pub name: Option<Text>,
    pub address: Text,
    pub phys: Spanned<i64>,
    pub route_indexes: Option<Spanned<i64>>,
    pub table: Option<Text>,
    pub subtractive: Option<Text>,
    pub vacant: Option<Text>,
    pub r#virtual: Option<Text>,
    pub disabled: Option<Text>,
    pub reset_problem: Option<Text>,
    pub max_rate: Option<Spanned<f64>>,
    #[serde(default)]
    pub self_configuring: bool,
    #[serde(default)]
    pub kind: ExpanderKind,
    #[serde(default)]
    pub with: Vec<Text>,
    pub vendor: Option<Text>,
    pub product: Option<Text>,
    pub revision: Option<Text>,
    pub enclosure: Option<Text>,
    pub spinup_interval: Option<Spanned<i64>>,
    pub zone_group_count: Option<Spanned<i64>>,
    pub zone_groups: Option<Spanned<ZoneGroups>>,
    pub zone_permits: Option<Spanned<ZonePermits>>,
    pub physical_presence: Option<Spanned<bool>>,
    pub saves_zoning: Option<Spanned<bool>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [[device]] table")]
pub(super) struct Device {
    pub name: Text,
    pub address: Text,
    pub role: Option<Spanned<Role>>,
    pub protocols: Option<ProtocolList>,
    pub initiator_protocols: Option<ProtocolList>,
    pub target_protocols: Option<ProtocolList>,
    pub spinup_hold: Option<Spanned<bool>>,
    pub port_selector: Option<Spanned<bool>>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Role {
    Target,
    Initiator,
    Both,
}

pub(super) type ProtocolList = Spanned<Vec<Protocol>>;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Protocol {
    Ssp,
    Stp,
    Smp,
    Sata,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [[link]] table")]
pub(super) struct Link {
    pub from: Text,
    pub to: Text,
    pub rate: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an [[event]] table")]
pub(super) struct Event {
    pub pull: Option<Text>,
    pub plug: Option<Text>,
    pub reset: Option<Text>,
    pub to: Option<Text>,
    pub rate: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
struct VersionOnly {
    version: Option<Spanned<i64>>,
}

pub(super) fn parse(text: &str) -> Result<File, Fault> {
    match toml::from_str::<File>(text) {
        Ok(file) => check_version(file.version.as_ref()).map(|()| file),
        Err(error) => {
            // A later format has keys that this one lacks: its version is the real cause.
            if text.contains("version")
                && let Ok(VersionOnly { version }) = toml::from_str(text)
            {
                check_version(version.as_ref())?;
            }
            Err(explain(&error))
        }
    }
}

fn check_version(version: Option<&Spanned<i64>>) -> Result<(), Fault> {
    match version {
        Some(version) if *version.get_ref() != FORMAT_VERSION => Err(Fault::at(
            version,
            format!(
                "format version {version} is not known: this release reads version {FORMAT_VERSION}"
            ),
        )),
        _ => Ok(()),
    }
}

/// Puts serde's message in the file's terms, with a guess at a misspelt word.
pub(crate) fn explain(error: &toml::de::Error) -> Fault {
    let message = error.message().trim();
    let plain = message
        .replacen("unknown field", "unknown key", 1)
        .replacen("missing field", "missing key", 1)
        .replacen("unknown variant", "unknown value", 1)
        .replacen("expected i64", "expected a whole number", 1)
        .replacen("expected f64", "expected a number", 1)
        .replacen("expected a map", "expected a { table }", 1)
        .replacen("expected a string", "expected text in quotes", 1)
        .replacen(
            "expected a sequence",
            "expected a [list], or a [[table]] in double brackets",
            1,
        );
    let mut quoted = message.split('`').skip(1).step_by(2);
    let unknown = quoted.next().filter(|_| message.starts_with("unknown"));
    Fault::new(error.span(), plain).suggest(unknown.and_then(|word| most_similar(word, quoted)))
}
