//! Every rule that the judge knows, of connections and of links.

use crate::connection::{RECALLED, Rule};
use crate::link_check::LINK_RULES;

/// One rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct RuleInfo {
    /// In lower case with hyphens.
    pub name: &'static str,
    /// What it demands, in a sentence.
    pub statement: &'static str,
    /// Whether it was written from memory of the standard, with no source to confirm it.
    pub recalled: bool,
}

impl RuleInfo {
    /// How a message about it ends: with nothing, unless it is recalled.
    pub fn caveat(&self) -> &'static str {
        if self.recalled { RECALLED } else { "" }
    }
}

/// Every rule: those of connections, then those of links.
pub fn rules() -> impl Iterator<Item = RuleInfo> {
    let of_connections = Rule::ALL
        .iter()
        .map(|rule| (rule.name(), rule.statement(), rule.is_recalled()));
    (of_connections.chain(LINK_RULES)).map(|(name, statement, recalled)| RuleInfo {
        name,
        statement,
        recalled,
    })
}
