//! Firmware's part in a ZPSDS: it passes on the broadcasts that no primitive can carry.

use std::collections::BTreeMap;
use std::time::Duration;

use sasx_protocol::smp::{BroadcastType, ZoneRequest};
use sasx_protocol::{SasAddress, ZoneGroupSet, ZonePermissions};

use super::FoundExpander;
use super::client::Client;
use super::survey::survey;
use crate::{BroadcastNote, Firmware, TransportError};

/// Sends ZONED BROADCAST for an expander's notes. False if it had none.
///
/// A broadcast is only a hint, so one that a neighbour does not take is dropped.
pub(super) fn pass_on(firmware: &mut dyn Firmware) -> Result<bool, TransportError> {
    let (notes, address) = (firmware.take_zoned_broadcasts()?, firmware.address());
    if notes.is_empty() {
        return Ok(false);
    }
    let mut client = Client::firmware(firmware, Duration::ZERO);
    if let Ok(own) = survey(&mut client, address, None) {
        for ((neighbour, kind), groups) in owed(&own, &notes) {
            let groups = groups.iter().collect();
            let request = ZoneRequest::Broadcast { kind, groups };
            let _dropped = client.send(neighbour, request.function(), &request.encode());
        }
    }
    client.finish().map(|_| true)
}

/// The source groups that each neighbour in the ZPSDS is to be told of, for each type.
fn owed(
    own: &FoundExpander,
    notes: &[BroadcastNote],
) -> BTreeMap<(SasAddress, BroadcastType), ZoneGroupSet> {
    let mut owed = BTreeMap::<_, ZoneGroupSet>::new();
    let inside = own.phys.iter().filter(|phy| phy.inside);
    for neighbour in inside.filter_map(|phy| phy.expander()) {
        let mut owe = |kind, group| owed.entry((neighbour, kind)).or_default().insert(group);
        for note in notes {
            let source = own.phys.get(usize::from(note.phy));
            if !source.is_some_and(|phy| phy.leads_to(neighbour)) {
                owe(note.kind, note.group);
            }
            // Nobody knows who was to hear what was lost, so all are told of a change.
            if note.after_loss {
                owe(BroadcastType::CHANGE, ZonePermissions::REACHES_ALL);
            }
        }
    }
    owed
}
