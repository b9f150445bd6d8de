//! DISCOVER.

use sasx_protocol::Rate;
use sasx_protocol::smp::{Function, PhyInfo, Request, Response};

use super::description::{Asked, Description, Outcome};
use crate::expander::Expander;
use crate::expander::phy::Link;

pub(super) const DESCRIPTION: Description = Description {
    function: Function::DISCOVER,
    is_known: |_| true,
    answer,
};

fn answer(expander: &mut Expander, asked: Asked) -> Outcome {
    let Request::Discover { phy } = asked.request else {
        unreachable!("the request of another function")
    };
    expander.check_phy(phy)?;
    Ok(Response::Discover(report(expander, phy)))
}

pub(super) fn report(expander: &Expander, phy: u8) -> PhyInfo {
    let state = expander.phy(phy);
    let mut info = PhyInfo::default();
    match state.link {
        Link::Down(_) => {}
        Link::Sas(identify, _) => info.set_attached(&identify),
        Link::Sata(sata) => sata.fill(&state.bridge, &mut info),
    }
    info.change_count = expander.change_count;
    info.address = expander.config.address;
    info.phy = phy;
    info.phy_change_count = state.change_count;
    info.negotiated_rate = state.negotiated_rate();
    info.physical_rate = info.negotiated_rate;
    info.programmed_min_rate = state.min_rate.into();
    info.programmed_max_rate = state.max_rate.into();
    info.hardware_min_rate = Rate::G1_5.into();
    info.hardware_max_rate = expander.config.hardware_max_rate().into();
    info.partial_pathway_timeout = state.partial_pathway_timeout;
    info.virtual_phy = expander.config.virtual_phys.contains(phy);
    info.routing = expander.config.attribute(phy);
    info
}
