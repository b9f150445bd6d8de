//! DISCOVER LIST.

use sasx_protocol::smp::{
    Descriptor, DescriptorType, DiscoverList, Function, FunctionResult, ListQuery, PhyFilter,
    Request, Response,
};

use super::checks::require;
use super::description::{Asked, Description, Outcome};
use super::{discover, report_general};
use crate::expander::Expander;

pub(super) const DESCRIPTION: Description = Description {
    function: Function::DISCOVER_LIST,
    is_known: |config| !config.profile.is_sas1(),
    answer,
};

fn answer(expander: &mut Expander, asked: Asked) -> Outcome {
    let Request::DiscoverList(query) = asked.request else {
        unreachable!("the request of another function")
    };
    let ListQuery {
        starting_phy,
        max_descriptors,
        filter,
        descriptor_type,
    } = query;
    expander.check_phy_exists(starting_phy)?;
    let known_type = DescriptorType::ALL.contains(&descriptor_type);
    require(known_type, FunctionResult::UNKNOWN_DESCRIPTOR_TYPE)?;
    require(
        PhyFilter::ALL.contains(&filter),
        FunctionResult::UNKNOWN_PHY_FILTER,
    )?;
    let wanted = |descriptor: &Descriptor| match filter {
        PhyFilter::EXPANDERS => descriptor.info.has_expander(),
        PhyFilter::ATTACHED => descriptor.info.attached_device_type != 0,
        _ => true,
    };
    let most = DiscoverList::capacity(descriptor_type).min(max_descriptors.into());
    let phys =
        (starting_phy..expander.config.visible_phys()).map(|phy| descriptor(expander, asked, phy));
    let descriptors: Vec<_> = phys.filter(wanted).take(most).collect();

    let general = report_general::report(expander);
    let mut header = DiscoverList::default().header;
    header.change_count = expander.change_count;
    header.starting_phy = descriptors
        .first()
        .map_or(starting_phy, |first| first.info.phy);
    header.filter = filter;
    header.descriptor_type = descriptor_type;
    header.self_configuring = general.self_configuring;
    header.configuring = general.configuring;
    header.externally_configurable = general.externally_configurable;
    header.zoning_supported = general.zoning_supported;
    header.zoning_enabled = general.zoning_enabled;
    header.zone_configuring = general.zone_configuring;
    header.last_status_index = general.last_status_index;
    header.last_phy_event_index = general.last_phy_event_index;
    Ok(Response::DiscoverList(DiscoverList {
        header,
        descriptors,
    }))
}

fn descriptor(expander: &Expander, asked: Asked, phy: u8) -> Descriptor {
    let report = discover::report(expander, asked, phy);
    let mut info = report.unwrap_or_default();
    info.phy = phy;
    let result = report.err().unwrap_or(FunctionResult::ACCEPTED);
    Descriptor { result, info }
}
