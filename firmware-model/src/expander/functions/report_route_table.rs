//! REPORT EXPANDER ROUTE TABLE LIST.

use std::borrow::Cow;

use sasx_protocol::CoreOption;
use sasx_protocol::smp::{Function, Request, Response, RouteTable, RouteTableQuery, RoutedAddress};

use super::description::{Asked, Description, Outcome};
use super::report_general;
use crate::expander::Expander;
use crate::expander::config::Profile;

pub(super) const DESCRIPTION: Description = Description {
    function: Function::REPORT_ROUTE_TABLE,
    is_known: |config| config.profile == Profile::Sas2 || config.options.has(CoreOption::Extended),
    answer,
};

fn answer(expander: &mut Expander, asked: Asked) -> Outcome {
    let Request::ReportRouteTable(query) = asked.request else {
        unreachable!("the request of another function")
    };
    let RouteTableQuery {
        max_descriptors,
        starting_index,
        starting_phy,
    } = query;
    expander.check_phy_exists(starting_phy)?;
    let (history, is_extended) = (&expander.route_history, expander.has(CoreOption::Extended));
    let addresses = match is_extended {
        true => Cow::Owned(history.addresses()),
        false => Cow::Borrowed(expander.table.addresses()),
    };
    // Zipped with the indexes, so that the list ends where they run out.
    let page = (starting_index..=u16::MAX).zip(addresses.iter().skip(starting_index.into()));
    let (mut table, mut groups) = (RouteTable::default(), Vec::new());
    table.header.last_index = starting_index;
    for (index, &address) in page.take(RouteTable::CAPACITY.min(max_descriptors.into())) {
        // Only the history has address zero, which routes nothing.
        let phys = (expander.table.phys_for(address).iter()).chain(history.phys_for(address));
        (table.routes).push(RoutedAddress::new(address, starting_phy, phys));
        groups.push(history.group_of(address));
        table.header.last_index = index;
    }
    let general = report_general::report(expander);
    table.header.first_index = starting_index;
    table.header.starting_phy = starting_phy;
    table.header.change_count = expander.change_count;
    table.header.table_change_count = expander.table_change_count;
    table.header.self_configuring = general.self_configuring;
    table.header.configuring = general.configuring;
    table.header.zone_configuring = general.zone_configuring;
    table.header.zoning_enabled = general.zoning_enabled;
    Ok(Response::ZonedRouteTable { table, groups })
}
