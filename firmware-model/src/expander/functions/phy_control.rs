//! PHY CONTROL.

use sasx_protocol::LinkRate;
use sasx_protocol::smp::{
    ErrorLog, Function, FunctionResult, NegotiatedRate, PhyControl, PhyOperation, Request, Response,
};

use super::checks::require;
use super::description::{Asked, Description, Outcome};
use crate::expander::phy::Link;
use crate::expander::{Action, Expander};

pub(super) const DESCRIPTION: Description = Description {
    function: Function::PHY_CONTROL,
    is_known: |_| true,
    answer,
};

fn answer(expander: &mut Expander, asked: Asked) -> Outcome {
    let Request::PhyControl(request) = asked.request else {
        unreachable!("the request of another function")
    };
    let phy = request.phy;
    expander.check_phy(phy)?;
    // Any requester may control a phy that it can reach, unless others' links depend on it.
    if !expander.is_manager(asked.from) {
        expander.check_phy_seen(phy, asked.from)?;
        require(!expander.is_inside(phy), FunctionResult::ZONE_VIOLATION)?;
    }
    expander.check_change_count(request.expected_change_count)?;
    check_operation(expander, asked, &request)?;
    let min_rate = programmed(expander, request.min_rate, expander.phy(phy).min_rate)?;
    let max_rate = programmed(expander, request.max_rate, expander.phy(phy).max_rate)?;
    if min_rate > max_rate {
        return Err(FunctionResult::FAILED);
    }

    let state = &mut expander.phys[usize::from(phy)];
    (state.min_rate, state.max_rate) = (min_rate, max_rate);
    if request.update_timeout {
        state.partial_pathway_timeout = request.partial_pathway_timeout;
    }
    match request.operation {
        PhyOperation::LINK_RESET => expander.link_reset(phy),
        PhyOperation::HARD_RESET => {
            state.bridge.affiliation = None;
            expander.begin_reset(phy);
            expander.ask(Action::HardReset(phy));
        }
        PhyOperation::DISABLE => expander.disable(phy),
        PhyOperation::CLEAR_ERROR_LOG => state.errors = ErrorLog::default(),
        PhyOperation::CLEAR_AFFILIATION => state.bridge.affiliation = None,
        PhyOperation::SELECT_SATA_PORT => {
            state.bridge.affiliation = None;
            expander.ask(Action::SelectSataPort(phy));
        }
        PhyOperation::CLEAR_NEXUS_LOSS => state.bridge.lost_initiator = None,
        PhyOperation::SET_DEVICE_NAME if matches!(state.link, Link::Sata(_)) => {
            state.bridge.device_name = request.device_name;
        }
        _ => {}
    }
    Ok(Response::Done(Function::PHY_CONTROL))
}

fn check_operation(
    expander: &Expander,
    asked: Asked,
    request: &PhyControl,
) -> Result<(), FunctionResult> {
    let (state, profile) = (expander.phy(request.phy), expander.config.profile);
    let possible = match request.operation {
        PhyOperation::NOP | PhyOperation::CLEAR_ERROR_LOG => true,
        PhyOperation::LINK_RESET | PhyOperation::HARD_RESET | PhyOperation::DISABLE => {
            request.phy != asked.from.phy && !expander.is_under_test(request.phy)
        }
        PhyOperation::CLEAR_AFFILIATION => state.bridge.affiliation == Some(asked.from.address),
        PhyOperation::SELECT_SATA_PORT if !profile.has_bridges() => {
            return Err(FunctionResult::PHY_DOES_NOT_SUPPORT_SATA);
        }
        PhyOperation::SELECT_SATA_PORT => state.attached().is_none(),
        PhyOperation::CLEAR_NEXUS_LOSS | PhyOperation::SET_DEVICE_NAME if !profile.is_sas1() => {
            true
        }
        _ => return Err(FunctionResult::UNKNOWN_PHY_OPERATION),
    };
    require(possible, FunctionResult::FAILED)
}

/// The rate that a programmed rate field leaves in force.
fn programmed(
    expander: &Expander,
    field: NegotiatedRate,
    present: LinkRate,
) -> Result<LinkRate, FunctionResult> {
    if field == NegotiatedRate::UNKNOWN {
        return Ok(present);
    }
    let supported = field
        .link_rate()
        .filter(|&rate| rate <= expander.config.hardware_max_rate());
    supported.ok_or(FunctionResult::FAILED)
}
