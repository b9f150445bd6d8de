//! What a self-configuring expander has to say of its last run, for REPORT SELF-CONFIGURATION STATUS.

use rustc_hash::FxHashSet;
use sasx_protocol::SasAddress;
use sasx_protocol::smp::{SelfConfigurationStatus, StatusEntry};

use super::Discovery;
use super::failure::Failure;
use crate::TransportError;
use crate::expander::MOST_STATUS_ENTRIES;

/// The expanders that did not answer, then the addresses for which its own tables had no room.
pub(super) fn entries(found: &Discovery) -> Vec<StatusEntry> {
    let mut silent = Vec::from_iter(&found.silent);
    silent.sort_by_key(|&(address, _)| address);
    let silent = (silent.into_iter()).map(|(&address, failure)| (status_of(failure), address));

    let own_tables = found.expanders.iter().take(1).flat_map(|own| &own.tables);
    let mut listed = FxHashSet::default();
    let left_out = own_tables.flat_map(|table| &table.left_out);
    let left_out = left_out.filter(|&&address| listed.insert(address));
    let left_out = left_out.map(|&address| (SelfConfigurationStatus::TABLE_FULL, address));

    let entry = |(status, address)| StatusEntry {
        status,
        is_final: true,
        phy: own_phy_towards(found, address).unwrap_or(u8::MAX),
        address,
    };
    // The log of an expander is short, and each entry costs a search.
    silent
        .chain(left_out)
        .take(MOST_STATUS_ENTRIES)
        .map(entry)
        .collect()
}

fn status_of(failure: &Failure) -> SelfConfigurationStatus {
    match failure {
        Failure::Transport(TransportError::Rejected(reject)) if reject.is_abandon() => {
            SelfConfigurationStatus::OPEN_ABANDONED
        }
        Failure::Transport(TransportError::Rejected(_)) => SelfConfigurationStatus::NEXUS_LOST,
        Failure::Transport(TransportError::TimedOut) => SelfConfigurationStatus::OPEN_TIMEOUT,
        Failure::Transport(TransportError::Broken) => SelfConfigurationStatus::BREAK,
        Failure::Garbled => SelfConfigurationStatus::INCONSISTENT_RESPONSE,
        _ => SelfConfigurationStatus::UNSPECIFIC,
    }
}

/// The lowest phy of the first expander behind which an address was found.
fn own_phy_towards(found: &Discovery, mut address: SasAddress) -> Option<u8> {
    let mut sightings = found.sightings();
    let mut expander = sightings
        .find(|(_, neighbour)| neighbour.address == address)?
        .0?;
    while let Some(parent) = expander.parent {
        (address, expander) = (expander.address, found.expander(parent)?);
    }
    expander.port_to(address).first()
}
