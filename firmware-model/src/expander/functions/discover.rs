//! DISCOVER.

use sasx_protocol::smp::{Function, FunctionResult, PhyInfo, Request, Response, ZoneValues};
use sasx_protocol::{CoreOption, Identify, PhyZone, Rate};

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
    report(expander, asked, phy).map(Response::Discover)
}

pub(super) fn report(
    expander: &Expander,
    asked: Asked,
    phy: u8,
) -> Result<PhyInfo, FunctionResult> {
    match asked.ignores_zone_group {
        true => expander.check_phy(phy)?,
        false => expander.check_phy_seen(phy, asked.from)?,
    }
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
    if expander.has(CoreOption::Zoning) {
        add_zoning(expander, &mut info);
    }
    Ok(info)
}

fn add_zoning(expander: &Expander, info: &mut PhyInfo) {
    let phy = info.phy;
    let attached = (expander.phy(phy).attached()).map_or(0, |link| link.identify.capabilities);
    info.attached_requested_inside = attached & Identify::REQUESTED_INSIDE != 0;
    info.attached_inside_persistent = attached & Identify::INSIDE_PERSISTENT != 0;
    info.inside_zpsds = expander.is_inside(phy);
    info.zone_group = expander.zone_group(phy);

    let fields = |values| {
        let settings = expander.zoning.values(values);
        let PhyZone {
            group,
            inside_persistent,
            requested_inside,
            group_persistent,
            ..
        } = settings.phy(phy);
        (
            inside_persistent,
            requested_inside,
            group_persistent,
            settings.enabled,
            group,
        )
    };
    (
        info.inside_persistent,
        info.requested_inside,
        info.zone_group_persistent,
        info.zoning_enabled,
        _,
    ) = fields(ZoneValues::CURRENT);
    (
        info.default_inside_persistent,
        info.default_requested_inside,
        info.default_zone_group_persistent,
        info.default_zoning_enabled,
        info.default_zone_group,
    ) = fields(ZoneValues::DEFAULT);
    (
        info.shadow_inside_persistent,
        info.shadow_requested_inside,
        info.shadow_zone_group_persistent,
        info.shadow_zoning_enabled,
        info.shadow_zone_group,
    ) = fields(ZoneValues::SHADOW);
    if expander.offers_saving() {
        (
            info.saved_inside_persistent,
            info.saved_requested_inside,
            info.saved_zone_group_persistent,
            info.saved_zoning_enabled,
            info.saved_zone_group,
        ) = fields(ZoneValues::SAVED);
    }
}
