//! CONFIGURE GENERAL.

use sasx_protocol::smp::{FunctionResult, GeneralSettings};

use crate::expander::Expander;
use crate::expander::zoning::Requester;

pub(super) fn store(
    expander: &mut Expander,
    from: Requester,
    new: GeneralSettings,
) -> Result<(), FunctionResult> {
    expander.check_may_manage(from)?;
    expander.check_change_count(new.expected_change_count)?;
    let kept = &mut expander.extended.general;
    if new.update_stp_bus_inactivity_limit {
        kept.stp_bus_inactivity_limit = new.stp_bus_inactivity_limit;
    }
    if new.update_stp_max_connect_time {
        kept.stp_max_connect_time = new.stp_max_connect_time;
    }
    if new.update_nexus_loss_time {
        kept.nexus_loss_time = new.nexus_loss_time;
    }
    if new.update_initial_time_to_reduced {
        kept.initial_time_to_reduced = new.initial_time_to_reduced;
    }
    if new.update_stp_reject_to_open_limit {
        kept.stp_reject_to_open_limit = new.stp_reject_to_open_limit;
    }
    Ok(())
}
