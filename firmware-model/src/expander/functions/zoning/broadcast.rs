//! ZONED BROADCAST.

use sasx_protocol::smp::{BroadcastType, FunctionResult};
use sasx_protocol::{Broadcast, ZonePermissions};

use crate::expander::Expander;
use crate::expander::broadcasts::Source;
use crate::expander::functions::checks::require;
use crate::expander::zoning::Requester;

pub(super) fn send(
    expander: &mut Expander,
    from: Requester,
    kind: BroadcastType,
    groups: &[u8],
) -> Result<(), FunctionResult> {
    let is_allowed = expander.grants(from, ZonePermissions::BROADCAST);
    require(is_allowed, FunctionResult::ZONE_VIOLATION)?;
    require(BroadcastType::ALL.contains(&kind), FunctionResult::FAILED)?;
    expander.check_groups(groups.iter().copied())?;

    let at_phy = expander.source_at(from.phy);
    let source = |group| Source { group, ..at_phy };
    let Some(primitive) = kind.primitive() else {
        // The note comes first: the activation may leave no phy inside.
        expander.leave_note(kind, source(ZonePermissions::REACHES_ALL));
        expander.activate();
        return Ok(());
    };
    for &group in groups {
        expander.originate(primitive, source(group));
        expander.broadcasts.zoned_changes += u64::from(primitive == Broadcast::Change);
    }
    Ok(())
}
